"""Drives VDA 5050 vehicles over MQTT, through the service's public API. Start reading at `step`.

One rule keeps vehicles apart: nothing that a vehicle may have been told is given to another until its own
later state shows that it no longer has it, and nothing is sent that is not released at that moment.

`step` decides for one vehicle, `roster` gathers what it needs to know, and neither does any I/O. `loop`
carries out what they return. Whatever must outlast the bridge is in the service or the vehicle, so it may be
killed at any moment.
"""
