map: town.npz
replications: 2
hazard: {model: buildings, blocked: [[3, 4]]}
refuges: [{node: 5, name: 小学校}]
evacuees: {nodes: [2, 5], speed: 3.6 km/h}
guidance: {inference: direct}
sweep:
  guidance.k: [1, inf]
  network.mode: [offline, ideal]
