"""Floods: when the water of a series of rasters reaches each part of the roads."""
