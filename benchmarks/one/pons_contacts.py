"""Times PONS on the walks of a LocationSnapshotReport. one.py runs this in PONS's interpreter."""

import sys
import time
from pathlib import Path

import pons
import pons.routing

moves, now = [], -1.0
for line in Path(sys.argv[1]).read_text().splitlines():
    if line.startswith("["):
        now += 1
    else:
        name, x, y = line.split()
        moves.append((now, int(name[1:]), float(x), float(y), 0.0))

# It finds neighbours whenever nodes move. Its routers would do so again, so they never scan.
router = pons.routing.DirectDeliveryRouter(scan_interval=10 * now)
radio = pons.NetworkSettings("radio", range=100)
nodes = pons.generate_nodes(moves[-1][1] + 1, net=[radio], router=router)
quiet = {"movement_logger": False, "peers_logger": False}
simulation = pons.NetSim(int(now), nodes, world_size=(1, 1), movements=moves, config=quiet)
simulation.setup()
began = time.perf_counter()
simulation.run()
print(time.perf_counter() - began)
