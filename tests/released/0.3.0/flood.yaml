map: town.npz
replications: 1
deadline: 5 min
hazard: {scale: 0}
flood: {arrival: wave.asc, crs: "EPSG:4326"}
districts: districts.csv
refuges: [{node: 5, tower: true}]
evacuees: {nodes: [2, 5], speed: 1}
