"""What to reinforce or build, found by running studies. Start at `advise.py`."""
