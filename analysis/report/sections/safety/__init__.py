"""The sections on who is not safe and where, all at one sweep point."""
