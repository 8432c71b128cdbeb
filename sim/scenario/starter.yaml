# An evacsim scenario. Only `map` is required. A bare number is in metres, seconds or m/s,
# and a path is relative to this file. Any key can be replaced with `--set KEY=VALUE`.
version: 1

map: aleppo-centre        # a bundled map, or a file such as town.osm.pbf or town.graphml
seed: 1                   # fixes every random draw
replications: 30          # raise it later: only the new ones are computed
duration: 5000 s          # whoever is still walking then is "unfinished"

hazard:
  model: road_class       # illustrative; for a real place use buildings, file or attribute
  sight: 30 m             # people walk this close to a blockage before they see it

refuges:                  # each evacuee heads for the nearest by road
  - {at: centre}          # or {lat: 36.22, lon: 37.17, name: School}, or {node: 12}

evacuees:
  count: 100              # at random junctions; or nodes: [3, 8, 8]
  start: anywhere         # also where they are cut off, so that everybody is counted
  speed: 4 km/h

guidance:
  k: 25                   # the most reliable of the k shortest routes; 1 is the shortest
  gps_interval: 50 s
  inference: trajectory   # or direct: the phone learns of a blockage on the spot

network:
  mode: infra+mobile      # or mobile, offline, ideal
  range: 100 m
  scan_interval: 1 s
  access_points: {grid: [5, 5], at_refuges: true}

sweep:                    # any keys; every combination meets the same disasters
  guidance.k: [1, 5, 25]
  network.mode: [infra+mobile, offline]
