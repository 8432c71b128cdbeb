# A valley after an earthquake. The villages upstream lie behind one another's damage.
# The valley is made up. Times are in hours.
version: 1
problem: repair
time_unit: h
junctions:                  # optional: x and y are only for the plot
  - {name: Town, x: 0, y: 0}
  - {name: Fork, x: 4, y: 1}
  - {name: Bridge, x: 7, y: 3}
  - {name: Mill, x: 10, y: 4}
  - {name: Upper Village, x: 14, y: 6}
  - {name: Dam, x: 18, y: 5}
  - {name: Farms, x: 8, y: -2}
  - {name: Hospital, x: 13, y: -1}
  - {name: Quarry, x: 17, y: -3}
  - {name: Pass, x: 3, y: 6}
roads:                      # `time` is that of the open road
  - {from: Town, to: Fork, time: 0.5}
  - {from: Fork, to: Bridge, time: 0.6}
  - {from: Bridge, to: Mill, time: 0.5}
  - {from: Mill, to: Upper Village, time: 1.0}
  - {from: Upper Village, to: Dam, time: 0.8}
  - {from: Fork, to: Farms, time: 0.9}
  - {from: Farms, to: Hospital, time: 0.8}
  - {from: Hospital, to: Quarry, time: 0.7}
  - {from: Mill, to: Hospital, time: 1.2, one_way: true}
  - {from: Town, to: Pass, time: 2.0}
  - {from: Pass, to: Mill, time: 4.0, name: forest track}
sites:                      # arriving an hour after the deadline costs `weight` hours of travel
  - {name: Bridge, at: Bridge, repair_time: 9, deadline: 4, weight: 10}
  - {name: Landslide, road: [Mill, Upper Village], repair_time: 12, deadline: 12, weight: 20}
  - {name: Rockfall, road: [Upper Village, Dam], repair_time: 5, deadline: 24, weight: 5}
  - {name: Culvert, road: [Farms, Hospital], repair_time: 6, deadline: 2, weight: 30}
  - {name: Trees, road: forest track, repair_time: 4, deadline: 36}
  - {name: Sinkhole, road: [Fork, Farms], repair_time: 4, deadline: 6, weight: 10}
  - {name: Aftershock, road: [Hospital, Quarry], repair_time: 7, deadline: 20, weight: 5, reported: 10}
crews:
  - {name: Town crew, at: Town, count: 2}
  - {name: Army, at: Pass, joins: 8}
changes:                    # `reported`, `joins` and these each bring a new plan
  - {at: 14, road: [Town, Fork], time: 1.5}
