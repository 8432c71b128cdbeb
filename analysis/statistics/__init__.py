"""Comparisons between sweep points, and the recommended k."""
