# The scenario of these results, in metres and seconds. Edit a copy, not this file.
map: {source: /project/town.npz}
replications: 1
duration: 21600.0
hazard: {model: road_class, scale: 10.0}
refuges:
- {file: /project/shelters.csv}
evacuees: {count: 12, start: anywhere}
congestion: true
network: {router: epidemic}
response:
  crews:
    count: 1
    depots:
    - {node: 2}
    repair_time: {mean: 1200.0}
  supply:
    centres:
    - node: 2
      stock: {water: 500.0}
    products:
    - {name: water, per_person: 3.0, weight: 1.0, volume: 0.001}
    vehicles:
    - {count: 1, max_weight: 1000.0}
  coverage:
    vehicles: 1
    depot: {node: 2}
  delivery:
    vehicles: 1
    depot: {node: 2}
    loads:
    - {node: 5, time: 3600.0}
