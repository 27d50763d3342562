"""VDA 5050's messages, and all that differs between its versions 2.0, 2.1 and 3.0.

The rest of Aisleway uses the names of 2.1. Messages are translated as they come in, and as they go out.
"""
