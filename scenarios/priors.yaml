# How good must the phones' map of risk be, before a greater k helps?
# `agreement` is the correlation between the believed and the true ranking of the roads.
version: 1
map: aleppo-centre
replications: 100
guidance: {prior: {agreement: 1}}
sweep:
  guidance.prior.agreement: [-0.5, 0, 0.25, 0.5, 0.75, 1]
  guidance.k: [1, 10, 50]
