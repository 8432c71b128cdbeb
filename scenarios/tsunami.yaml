# Who is caught by a tsunami, against how soon people leave and whether phones have the forecast.
# The wave is MADE UP, and so are the districts, the refuges and the people. The wave ignores the
# land's height, and the real Monaco is steep. Nothing here says anything about that town.
version: 1
map: monaco
replications: 30
duration: 1 h
deadline: 20 min
districts: {file: data/made-up-districts.csv, crs: "EPSG:32632"}
hazard: {scale: 0.3, sight: 30 m}
flood: {arrival: data/made-up-wave.asc, crs: "EPSG:32632"}
refuges:
  - {name: Hill park, lat: 43.7330, lon: 7.4135}
  - {name: Upper school, lat: 43.7440, lon: 7.4250}
  - {name: Harbour tower, lat: 43.7350, lon: 7.4215, capacity: 80, tower: true}
  - {name: Beach tower, lat: 43.7465, lon: 7.4326, capacity: 80, tower: true}
evacuees:
  count: 600
  spread: floor_area
  groups:
    - speed: {mean: 1.2, sd: 0.2}
      start_delay: {distribution: rayleigh, mean: 2 min, plus: 5 min}
sweep:
  evacuees.groups.0.start_delay.plus: [0 min, 2.5 min, 5 min, 7.5 min, 10 min]
  guidance.forecast: [false, true]
