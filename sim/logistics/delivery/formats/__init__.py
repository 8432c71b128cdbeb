"""The public formats of routing problems."""
