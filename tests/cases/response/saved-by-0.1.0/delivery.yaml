# Medicine for six shelters on the morning after an earthquake. The main road jams after half an
# hour, so a longer way is at times the quicker. The town is made up. Units: km and hours.
version: 1
problem: delivery
vehicles: 3
capacity: 60
vehicle_cost: 1             # for each vehicle used
time_cost: 1                # for each hour that one is out
departure: fixed            # all leave when the depot opens; `free` lets each choose
zones: [0, 0.5, 2]          # when each period starts
profiles:                   # km/h in each period
  main: [40, 12, 30]
  side: [22, 20, 22]
  ring: [35, 45, 45]
depot: {name: Hospital, x: 0, y: 0, earliest: 0, deadline: 6}
stops:                      # service starts between `earliest` and `deadline`
  - {name: School, x: 8, y: 3, demand: 20, service: 0.25, deadline: 1}
  - {name: Harbour, x: 14, y: -5, demand: 25, service: 0.25, deadline: 2}
  - {name: Mill, x: 5, y: -9, demand: 10, service: 0.2, deadline: 3}
  - {name: Stadium, x: -7, y: -6, demand: 30, service: 0.3, deadline: 1.5}
  - {name: Temple, x: -11, y: 4, demand: 15, service: 0.2, earliest: 1, deadline: 2.5}
  - {name: Library, x: -2, y: 10, demand: 12, service: 0.2, deadline: 3}
straight: main              # a straight road of this profile between every two places
arcs:                       # further roads; two-way unless `one_way: true`
  - {from: School, to: Harbour, length: 13, profile: ring}
  - {from: Harbour, to: Mill, length: 12, profile: ring}
  - {from: Stadium, to: Temple, length: 14, profile: ring}
  - {from: Temple, to: Library, length: 12, profile: side}
  - {from: Hospital, to: School, length: 9.5, profile: side}
  - {from: Mill, to: Hospital, length: 11, profile: side, one_way: true}
