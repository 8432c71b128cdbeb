# The design of Hara, Sasabe and Kasahara's study, as in the bundled `k-sweep`, with both rules of
# sight. It needs no outside data.
version: 1
map: aleppo-centre
replications: 100
evacuees: {count: 100, speed: 4 km/h}
sweep:
  hazard.sight: [junction, 30 m]
  network.mode: [infra+mobile, mobile, offline]
  guidance.k: [1, 10, 50]
