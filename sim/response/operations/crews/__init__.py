"""Repair crews: what each blocked road cuts off, and which crew goes to which."""
