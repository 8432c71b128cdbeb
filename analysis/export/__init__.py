"""A study, one of its runs and its refuge assignment, as files for other tools."""

from analysis.export.run_layers import layers_of, on_recorded_roads
from analysis.export.writing import Layers, write_geojson, write_geopackage

__all__ = ["Layers", "layers_of", "on_recorded_roads", "write_geojson", "write_geopackage"]
