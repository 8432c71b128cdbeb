"""Urgent loads, on time or late."""
