# What a greater k and sharing between phones do on the roads that were really damaged in
# Kahramanmaraş in 2023. The people and the one refuge are made up.
# docs/model/validation.md says where to download the folder real-disasters/.
version: 1
map: &product real-disasters/kahramanmaras/EMSR648_AOI04_GRA_MONIT01_r1_VECTORS_v1_vector.zip
replications: 10
duration: 6 h
hazard:
  observed: {file: *product, layer: transportationL, where: {damage_gra: Damaged}}
refuges:
  - {at: centre}
evacuees: {count: 300}
network: {mode: offline}
sweep:
  guidance.k: [1, 50]
  network.mode: [offline, mobile]
