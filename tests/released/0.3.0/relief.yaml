problem: delivery
map: town.npz
vehicles: 1
capacity: 100
trips: 2
split_loads: true
depot: {name: Store, node: 2}
stops: [{file: shelters.csv, demand: 150}]
