# The scenario of these results, in metres and seconds. Edit a copy, not this file.
map: {source: /project/town.npz}
replications: 1
deadline: 300.0
districts: {file: /project/districts.csv}
hazard: {scale: 0.0}
flood:
  arrival: {file: /project/wave.asc}
  crs: EPSG:4326
refuges:
- {node: 5, tower: true}
evacuees:
  nodes: [2, 5]
  speed: 1.0
