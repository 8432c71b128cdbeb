map: town.npz
replications: 1
duration: 6 h
hazard: {model: road_class, scale: 10}
refuges: shelters.csv
evacuees: {count: 12, start: anywhere}
congestion: true
network: {router: epidemic}
response:
  crews: {count: 1, depots: [{node: 2}], repair_time: {mean: 20 min}}
  supply:
    centres: [{node: 2, stock: {water: 500}}]
    products: [{name: water, per_person: 3, weight: 1 kg, volume: 1 L}]
    vehicles: [{count: 1, max_weight: 1 t}]
  coverage: {vehicles: 1, depot: {node: 2}}
  delivery: {vehicles: 1, depot: {node: 2}, loads: [{node: 5, time: 1 h}]}
