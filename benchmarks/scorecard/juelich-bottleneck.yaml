# The Jülich bottleneck: 75 people pass a gate that is 0.5 m wide and 1.1 m long.
version: 1
map: {source: juelich-roads.csv, keep_islands: true}
replications: 1               # nothing is random
hazard: {scale: 0}
congestion: true
network: {mode: offline}
refuges: [{node: out050}]
evacuees: {file: juelich-people.csv, where: {start: in050}, speed: 1.34}
sweep:
  crowds: [weidmann, juelich]
