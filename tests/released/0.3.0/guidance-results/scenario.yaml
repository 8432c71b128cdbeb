# The scenario of these results, in metres and seconds. Edit a copy, not this file.
map: {source: /project/town.npz}
replications: 2
hazard:
  model: buildings
  blocked:
  - [3, 4]
refuges:
- {node: 5, name: 小学校}
evacuees:
  nodes: [2, 5]
  speed: 1.0
guidance: {inference: direct}
sweep:
  guidance.k: [1, inf]
  network.mode: [offline, ideal]
