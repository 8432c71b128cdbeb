"""The methods that solve a repair problem."""
