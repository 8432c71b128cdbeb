# 100,000 people on the whole of Aleppo, with crowds and radio. A replication takes minutes.
# The refuges are not real ones: each is a crossroads in the middle of a cluster of junctions.
version: 1
map: aleppo
replications: 2
duration: 3 h
congestion: true
evacuees:
  count: 100000
  start: anywhere
  groups:
    - name: adults
      share: 75%
      speed: {mean: 1.34, sd: 0.26, min: 0.6, max: 2.1}
      start_delay: {distribution: lognormal, mean: 5 min, sd: 3 min}
    - name: slow
      speed: {mean: 0.9, sd: 0.2, min: 0.4, max: 1.4}
      start_delay: {distribution: lognormal, mean: 8 min, sd: 4 min}
guidance: {k: 25}
network:
  mode: infra+mobile
  access_points: {grid: [20, 15], at_refuges: true}
refuges:
  - {lat: 36.32997, lon: 37.20583}
  - {lat: 36.32019, lon: 37.05854}
  - {lat: 36.29017, lon: 37.04176}
  - {lat: 36.28476, lon: 37.08668}
  - {lat: 36.27825, lon: 37.1242}
  - {lat: 36.27728, lon: 37.23755}
  - {lat: 36.27093, lon: 37.2817}
  - {lat: 36.26015, lon: 37.1833}
  - {lat: 36.25597, lon: 37.08683}
  - {lat: 36.24673, lon: 37.0545}
  - {lat: 36.23529, lon: 37.14686}
  - {lat: 36.23253, lon: 37.20914}
  - {lat: 36.23014, lon: 37.18292}
  - {lat: 36.22891, lon: 37.36868}
  - {lat: 36.22751, lon: 37.01554}
  - {lat: 36.22682, lon: 37.10989}
  - {lat: 36.22357, lon: 36.95891}
  - {lat: 36.22296, lon: 37.26774}
  - {lat: 36.21331, lon: 37.16269}
  - {lat: 36.20749, lon: 37.12854}
  - {lat: 36.20701, lon: 37.2057}
  - {lat: 36.20346, lon: 37.18889}
  - {lat: 36.20238, lon: 37.08784}
  - {lat: 36.19309, lon: 37.17652}
  - {lat: 36.18835, lon: 37.15047}
  - {lat: 36.18817, lon: 36.96639}
  - {lat: 36.18395, lon: 37.29469}
  - {lat: 36.18062, lon: 37.1692}
  - {lat: 36.18047, lon: 37.123}
  - {lat: 36.17551, lon: 37.23321}
  - {lat: 36.1711, lon: 37.08774}
  - {lat: 36.16522, lon: 37.04234}
  - {lat: 36.16473, lon: 37.1499}
  - {lat: 36.14927, lon: 36.9936}
  - {lat: 36.14392, lon: 37.10639}
  - {lat: 36.14158, lon: 36.93061}
  - {lat: 36.13926, lon: 37.23797}
  - {lat: 36.11519, lon: 37.04569}
  - {lat: 36.11369, lon: 36.9839}
  - {lat: 36.09774, lon: 37.15088}
