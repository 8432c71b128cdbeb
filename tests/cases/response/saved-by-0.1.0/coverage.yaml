# Two water trucks, one three-hour shift, and more places to stop than time for them.
# The town is made up. Distances are in km and times in minutes.
version: 1
problem: coverage
vehicles: 2
max_duration: 180
speed: 0.25                 # km a minute, in a straight line; or give a table `travel`
radius: 1.5                 # how far people walk to a service point
depot: {name: Waterworks, x: 0, y: 0}
points:                     # `people` can be served at this point and no other
  - {name: Market, x: 2, y: 1, people: 420, service: 30}
  - {name: Station, x: 3.5, y: 2.5, people: 310, service: 25}
  - {name: Clinic, x: 5.5, y: 1.5, people: 260, service: 20}
  - {name: Harbour, x: 8, y: -2, people: 540, service: 30}
  - {name: Mill, x: 4, y: -3, people: 120, service: 15}
  - {name: Stadium, x: -1, y: -4.5, people: 680, service: 40}
  - {name: School, x: -3, y: -3, people: 230, service: 20}
  - {name: Bridge, x: -5, y: 0.5, people: 150, service: 15}
  - {name: Temple, x: -3.5, y: 4, people: 370, service: 25}
  - {name: Library, x: -1.5, y: 5, people: 190, service: 20}
  - {name: Quarry, x: 2, y: 9, people: 90, service: 15}
  - {name: Farms, x: -9, y: -5, people: 210, service: 20}
beneficiaries:              # they count once, however many of their points are visited
  - {people: 350, points: [Market, Station]}
  - {people: 180, points: [Station, Clinic]}
  - {people: 400, points: [Stadium, School]}
  - {people: 260, x: -2.5, y: 4.5}      # every point within `radius`: Temple and Library
  - {people: 75, x: -5.5, y: 1.5}
