"""Daily supplies for the refuges, and how a shortage is shared."""
