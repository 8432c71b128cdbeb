"""Recorded runs on small maps.

The detour, in metres. Road bc is blocked, and c is the refuge:

               d ─100─ e
              100     100
    f ─60─ a ─100─ b ─ ✕ ─ c
"""

import dataclasses
import tempfile
from functools import partial
from pathlib import Path
from unittest import mock

import numpy as np

from analysis.replay.recording import read_recording
from sim.experiment.recording.record import record
from sim.roads.flood.reading import read_water
from sim.roads.flood.sampling import Layer, Rasters
from tests.evacuation import staging
from tests.evacuation.staging import wire
from tests.response import builders
from tests.towns import grid, town

FA, AB, BC, BD, DE, EC = range(6)

SIGHT = {"hazard": {"sight": "30 m"}}
CLOSURE = {"closures": [{"time": 25, "around": {"node": 7}, "radius": 150}]}
CREWS = builders.crews(2, depot=14, start=20, repair_time=40)

# Between them these use every option that changes how people move or learn.
VARIETIES = {
    "plain": {},
    "direct": {"guidance": {"k": 3, "inference": "direct"}},
    "ideal": {"network": {"mode": "ideal"}},
    "noisy": {
        "guidance": {
            "inference": "trajectory",
            "gps_interval": 20,
            "gps_noise": 12,
            "gps_loss": 0.2,
            "witnesses": 2,
        }
    },
    "mixed": {"evacuees": {"without_app": 0.2, "ignore_advice": 0.2, "start_delay": 33.3}},
    "crowded": {
        "congestion": True,
        "guidance": {"inference": "trajectory", "selector": "congestion_aware"},
    },
    "outage": {"network": {"mode": "infra+mobile", "outage": {"time": 150}, "scan_interval": 2.5}},
    "routed": {"network": {"mode": "infra+mobile", "router": "epidemic", "link_speed": 40}},
    "cut short": {"duration": 205},
    "sight": SIGHT,
    "closure": SIGHT | CLOSURE | {"evacuees": {"start_delay": 12.5}},
    "queues": SIGHT | CLOSURE | {"congestion": True},
    "crews": SIGHT | {"response": {"crews": CREWS, "dispatcher": {"knows": "all", "batch": 0}}},
    "flood": SIGHT | {"congestion": True, "evacuees": {"start_delay": 45}},
    "forecast": {"guidance": {"k": 3, "inference": "trajectory", "forecast": True}},
}


def recorded(run):
    return read_recording(record(run, range(run.world.count)))


def wire_with_wave(times, roadmap, *places, **keys):
    """The water comes at these times, in strips of 100 m from x = −100 eastwards; −1 is never."""
    plain_site = staging.site_of

    def site_of(*arguments):
        site = plain_site(*arguments)
        ends = site.homes.xy, site.homes.road_xy, site.refuge_xy
        water = read_water(Rasters([Layer(path)], None, roadmap.crs), site.roadmap, *ends)
        return dataclasses.replace(site, water=water)

    roadmap = dataclasses.replace(roadmap, crs="EPSG:32631")
    with tempfile.TemporaryDirectory() as folder, mock.patch.object(staging, "site_of", site_of):
        path = Path(folder, "wave.asc")
        head = f"ncols {len(times)}\nnrows 9\nxllcorner -100\nyllcorner -250\ncellsize 100\n"
        path.write_text(f"{head}NODATA_value -1\n" + f"{' '.join(map(str, times))}\n" * 9)
        return wire(roadmap, *places, flood={"arrival": path}, **keys)


def shore(**keys):
    """A road of 1 km from the sea, with a side road at 600 m and debris at 700 m.

    The water takes its first five stretches of 100 m at 40, 100, 200, 300 and 400 s. The hall is
    at 350 m and the hill at 950 m. All leave at 50 s.

    0 lives at 50 m, and is caught at home. 1 lives at 120 m, and is caught at 170 m. 2 lives at
    290 m, is in the hall from 110 s, and is caught there. 3 lives at 685 m, turns from the debris,
    sees the water from 430 m at 305 s, and waits. 4 lives at 900 m, and is on the hill at 100 s.
    """
    points = {"a": (0, 0), "m": (600, 0), "b": (1000, 0), "n": (600, 100)}
    return wire_with_wave(
        [40, 40, 100, 200, 300, 400, *[-1] * 7],
        town(points, ["am", "mb", "mn"]),
        [("a", "m", 50), ("a", "m", 120), ("a", "m", 290), ("m", "b", 85), ("m", "b", 300)],
        [("a", "m", 350), ("m", "b", 350)],
        [("m", "b", 100)],
        names=["hall", "hill"],
        **SIGHT | {"evacuees": {"start_delay": 50}} | keys,
    )


FORECAST = {"guidance": {"forecast": True}, "network": {"mode": "ideal"}}


def detour(starts="af", blocked=(BC,), *, road_name="", crs=None, **keys):
    """Evacuee 0 meets the blockage at 100 s, the fix at 120 s shows it, and evacuee 1 is told."""
    points = {
        "f": (-60, 0),
        "a": (0, 0),
        "b": (100, 0),
        "c": (200, 0),
        "d": (100, 100),
        "e": (200, 100),
    }
    roadmap = town(points, ["fa", "ab", "bc", "bd", "de", "ec"])
    roadmap = builders.with_attributes(dataclasses.replace(roadmap, crs=crs), name=[road_name] * 6)
    usual = {
        "guidance": {"inference": "trajectory", "gps_interval": 30},
        "network": {"mode": "mobile"},
    }
    return wire(roadmap, starts, "c", blocked, **usual | keys)


def city(variety="plain", seed=0, people=25):
    """A bent grid with two refuges, one of them small and along a road, and an aftershock.

    Half the people start at junctions, and the others at homes that are set back from a road.
    """
    roadmap, random = grid(6, seed=seed), np.random.default_rng(seed)
    if variety == "queues":
        roadmap = builders.with_attributes(roadmap, width=np.full(roadmap.roads, 0.1))

    def along(road, *north):
        ends = roadmap.node_ids[[roadmap.u[road], roadmap.v[road]]].tolist()
        return *ends, random.uniform(0.1, 0.9) * roadmap.length[road], *north

    roads = random.integers(0, roadmap.roads, people // 2)
    homes = [along(road, random.uniform(5, 40)) for road in roads]
    usual = {
        "guidance": {"k": 3, "inference": "trajectory"},
        "network": {"mode": "infra+mobile", "range": 70},
    }
    wave = partial(wire_with_wave, [260, 260, 40, 180, -1, -1, -1, -1])
    return (wave if variety in ("flood", "forecast") else wire)(
        roadmap,
        [*random.integers(0, 36, people - len(homes)), *homes],
        {along(0): 4, 28: np.inf},
        np.flatnonzero(random.random(roadmap.roads) < 0.22).tolist(),
        names=["school", "park"],
        access_points=[(100, 100), (400, 300)],
        shocks=[(120.5, random.choice(roadmap.roads, 5, replace=False).tolist())],
        **usual | VARIETIES[variety],
    )


def lane(**keys):
    """A straight road of 400 m, from a to b, with refuges at 20 m and 380 m and debris at 100 m.

    Evacuee 0 lives 40 m north of 160 m. They see the debris from 130 m, at 70 s, and turn round.
    At 30 s all within 50 m of a closes. That stops evacuee 1, who lives 35 m north of 10 m.
    """
    return wire(
        town({"a": (0, 0), "b": (400, 0)}, ["ab"]),
        [("a", "b", 160, 40), ("a", "b", 10, 35)],
        [("a", "b", 20), ("a", "b", 380)],
        [("a", "b", 100)],
        names=["west", "east"],
        closures=[{"time": 30, "around": {"node": "a"}, "radius": 50}],
        **SIGHT | keys,
    )


def rescue():
    """A street a-b-c-d of 1 km roads. Somebody at d is cut off from the refuge at a by road bc.

    They reach c at 1,000 s. The crew starts from a at 1 h, is at b 100 s later, and works for 10 h.
    """
    crews = builders.crews(start="1 h", repair_time="10 h")
    response = {"crews": crews, "dispatcher": {"knows": "all", "batch": 0}}
    street = builders.street("abcd")
    return builders.wire(street, response, blocked=[1], people="d", refuges="a", duration="72 h")
