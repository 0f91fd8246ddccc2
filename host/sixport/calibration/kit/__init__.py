"""The errors of the short, open and load, found from the cables among the loads. Start at `ripple.py`."""
