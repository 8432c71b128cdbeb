# A day's supplies for eight shelters, from two stores. The town is made up.
# Goods are in pallets, weights in kg, volumes in cubic metres, distances in km, times in minutes.
version: 1
problem: supply
time_unit: min
speed: 0.4                  # km a minute, in a straight line, wherever `travel` gives no time
whole_units: true           # no pallet is split
products:
  - {name: water, weight: 900, volume: 1.2}
  - {name: food, weight: 500, volume: 1.5}
  - {name: blankets, weight: 150, volume: 2.0}
  - {name: medicine, weight: 120, volume: 0.8}
vehicle_types:              # `handling` is the time to load and unload a pallet
  - {name: truck, max_weight: 9000, max_volume: 36, max_time: 480, handling: 3, cannot_carry: [medicine]}
  - {name: van, max_weight: 1500, max_volume: 11, max_time: 480, handling: {water: 8, food: 6, blankets: 4, medicine: 4}}
centres:
  - {name: Port, x: 0, y: 0, stock: {water: 30, food: 28, blankets: 16}, vehicles: {truck: 1, van: 1}, docking: 15}
  - {name: Airfield, x: 22, y: 9, stock: {water: 18, food: 10, blankets: 24, medicine: 8}, vehicles: {truck: 1, van: 2}, docking: {truck: 25, van: 10}}
points:
  - {name: School, x: 4, y: 5, demand: {water: 6, food: 4, blankets: 3}}
  - {name: Stadium, x: 9, y: -2, demand: {water: 12, food: 8, blankets: 6, medicine: 2}}
  - {name: Temple, x: -3, y: 8, demand: {water: 3, food: 2, blankets: 2}}
  - {name: Town hall, x: 11, y: 6, demand: {water: 5, food: 4, blankets: 4}}
  - {name: Clinic, x: 16, y: 1, demand: {water: 2, food: 1, medicine: 3}}
  - {name: Camp, x: 19, y: 15, demand: {water: 7, food: 5, blankets: 8, medicine: 1}}
  - {name: Hill farms, x: 8, y: 14, demand: {water: 2, food: 2, blankets: 2}, travel: {Port: 70}}
  - {name: Island, x: 27, y: 2, demand: {water: 3, food: 2, blankets: 2}, travel: {Port: null, Airfield: 45}}
