"""The methods that solve a supply problem."""
