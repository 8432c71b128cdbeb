# How much of the benefit of sharing survives walls and flat batteries?
# The hazard, the refuges, the batteries' drain and the loss in a wall are illustrative.
version: 1
map: monaco
replications: 30
duration: 2 h
refuges:
  - {name: Port, lat: 43.7350, lon: 7.4215}
evacuees: {count: 200, spread: floor_area}
sweep:
  network.mode: [offline, mobile, infra+mobile]
  network.shading: [false, true]
  network.battery: [null, {charge: 40%, spread: 40%}, {charge: 5%, spread: 5%}]
