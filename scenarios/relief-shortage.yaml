# Three days in which there is too little of everything: stock, truck time and couriers.
# The streets are real. The damage, the places and the quantities are made up.
version: 1
map: aleppo-centre
seed: 1
replications: 4
duration: 72 h
hazard: {model: road_class, scale: 3}
refuges:
  - {name: West, lat: 36.22615, lon: 37.16733}
  - {name: North, lat: 36.23233, lon: 37.17847}
  - {name: East, lat: 36.22438, lon: 37.19123}
  - {name: South, lat: 36.21995, lon: 37.17836}
evacuees:
  count: 1000
  start: anywhere
response:
  driving: 8 km/h
  crews: {count: 2, start: 1 h, repair_time: {distribution: lognormal, mean: 3 h, sd: 1.5 h}}
  supply:
    centres: # The refuges ask for about 45,000 L in all.
      - {name: Shop, lat: 36.22001, lon: 37.16372, stock: {water: 3000, food: 2000}}
      - {name: Warehouse, lat: 36.23188, lon: 37.19181, stock: {water: 33000, food: 400}}
    products:
      - {name: water, per_person: 15, weight: 1 kg, volume: 1 L}
      - {name: food, per_person: 1, weight: 0.6 kg, volume: 2 L}
    vehicles:
      - {name: truck, count: 2, max_weight: 1 t, max_volume: 4 m3}
    shift: 8 h
  delivery:
    vehicles: 1
    depot: {name: Pharmacy, at: centre}
    loads:
      - {name: Clinic A, lat: 36.23372, lon: 37.16856, time: 1 h, within: 45 min, every: 8 h}
      - {name: Clinic B, lat: 36.22981, lon: 37.18613, time: 1 h, within: 45 min, every: 8 h}
      - {name: Clinic C, lat: 36.21838, lon: 37.16972, time: 1 h, within: 30 min, every: 12 h}
      - {name: Clinic D, lat: 36.21800, lon: 37.18524, time: 1 h, within: 1 h, every: 12 h}
sweep:
  response.supply.vehicles.0.count: [1, 2, 4]
  response.delivery.vehicles: [1, 2]
