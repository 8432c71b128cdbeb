"""The methods that solve a delivery problem."""
