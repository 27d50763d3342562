"""Who does which transport, who charges and who parks. Start at `dispatcher.py`."""
