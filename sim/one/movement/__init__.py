"""The ONE's movement models, and the maps and traces that they use."""
