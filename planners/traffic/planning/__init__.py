"""What is quick: windowed LNS over a plan that lives on from round to round. Start with `round.py`."""
