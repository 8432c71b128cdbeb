"""The methods that solve a coverage problem."""
