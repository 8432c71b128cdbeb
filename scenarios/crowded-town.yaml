# 20,000 different people, crowds, refuges that fill up, an aftershock, a fire and noisy GPS.
# The refuges, the fire and the people are made up.
version: 1
map: aleppo-centre
replications: 4
duration: 3 h
congestion: true
aftershocks:
  - {time: 20 min, strength: 0.2}
closures:
  - {time: 15 min, around: {lat: 36.22996, lon: 37.16954}, radius: 120 m}
refuges:
  - {name: West, lat: 36.22696, lon: 37.16750, capacity: 6000}
  - {name: Centre, at: centre, capacity: 6000}
  - {name: East, lat: 36.2260, lon: 37.1910, capacity: 10000}
evacuees:
  count: 20000
  start: anywhere
  without_app: 30%
  groups:
    - name: adults
      share: 75%
      speed: {mean: 1.34, sd: 0.26, min: 0.6, max: 2.1}
      start_delay: {distribution: lognormal, mean: 5 min, sd: 3 min}
    - name: slow
      speed: {mean: 0.9, sd: 0.2, min: 0.4, max: 1.4}
      start_delay: {distribution: lognormal, mean: 8 min, sd: 4 min}
guidance: {selector: congestion_aware, gps_noise: 5 m, witnesses: 2}
sweep:
  evacuees.refuge: [nearest, assigned]
