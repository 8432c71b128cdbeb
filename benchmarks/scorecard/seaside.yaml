# A Cascadia tsunami at Seaside, Oregon: who is caught, against how soon people leave.
# The speeds, the delays and the critical depth are those of the town's published model.
# docs/model/validation.md says where to download the folder real-disasters/.
version: 1
map: real-disasters/seaside/road_network/road_network.shp
replications: 5
duration: 1 h                 # the rasters end there
hazard: {scale: 0, sight: 30 m}
flood:
  depth: {files: "real-disasters/seaside/tsunami_inundation/*0.asc", interval: 30 s}
  critical_depth: 0.5 m
refuges:
  - file: real-disasters/seaside/shelter_locations/shelter_locations.shp
    columns: {capacity: ""}
evacuees:
  file: real-disasters/seaside/population_distribution/population_distribution.shp
  columns: {count: ""}
  max_distance: 1 km          # so that the 106 people who are over 200 m from a road count too
  without_app: 100%
  groups:
    - speed: {mean: 1.22, sd: 0.2}
      start_delay: {distribution: rayleigh, mean: 124 s, plus: 10 min}    # a scale of 1.65 min
sweep:
  evacuees.groups.0.start_delay.plus: [0 min, 5 min, 10 min, 15 min, 20 min]
