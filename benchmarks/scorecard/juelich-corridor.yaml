# The Jülich corridor, 1.8 m wide and 8 m long, fed with ever more people. juelich-roads.csv has one
# copy of it for each width of the exit. In the first six runs people come at the measured rate.
# In the last three they come at the highest of those rates, and a narrow exit holds them back.
version: 1
map: {source: juelich-roads.csv, keep_islands: true}
replications: 5
duration: 1 h
hazard: {scale: 0}
congestion: true
network: {mode: offline}
refuges: [{node: out180}, {node: out120}, {node: out095}, {node: out070}]
sweep:
  crowds: [weidmann, juelich]
  evacuees:
    - {file: juelich-people.csv, where: {start: in180}, speed: 1.34, groups: [{start_delay: {min: 0, max: 483 s}}]}
    - {file: juelich-people.csv, where: {start: in180}, speed: 1.34, groups: [{start_delay: {min: 0, max: 439 s}}]}
    - {file: juelich-people.csv, where: {start: in180}, speed: 1.34, groups: [{start_delay: {min: 0, max: 366 s}}]}
    - {file: juelich-people.csv, where: {start: in180}, speed: 1.34, groups: [{start_delay: {min: 0, max: 243 s}}]}
    - {file: juelich-people.csv, where: {start: in180}, speed: 1.34, groups: [{start_delay: {min: 0, max: 214 s}}]}
    - {file: juelich-people.csv, where: {start: in180}, speed: 1.34, groups: [{start_delay: {min: 0, max: 207 s}}]}
    - {file: juelich-people.csv, where: {start: in120}, speed: 1.34, groups: [{start_delay: {min: 0, max: 207 s}}]}
    - {file: juelich-people.csv, where: {start: in095}, speed: 1.34, groups: [{start_delay: {min: 0, max: 207 s}}]}
    - {file: juelich-people.csv, where: {start: in070}, speed: 1.34, groups: [{start_delay: {min: 0, max: 207 s}}]}
