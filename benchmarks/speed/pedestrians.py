"""10,000 people walk to one refuge on an undamaged map, here and in SUMO. Both find the routes."""

import re
import shutil
from pathlib import Path

import numpy as np
from timing import HERE, run, timed

import analysis
from sim.experiment.inputs.site import prepare_site
from sim.scenario import load_scenario

PEOPLE, SPEED, DURATION = 10_000, 1.34, 7200

SCENARIO = f"""
map: aleppo-centre
replications: 1
duration: {DURATION}
hazard: {{scale: 0}}
evacuees: {{count: {PEOPLE}, speed: {SPEED}, without_app: 100%}}
network: {{mode: offline}}
"""


def write_xml(name, lines):
    Path(f"{name}.xml").write_text(f"<{name}>\n" + "\n".join(lines) + f"\n</{name}>\n")


def write_map(roadmap, sumo):
    """Each road is one footway of its width, which SUMO's pedestrians walk both ways."""
    junctions = enumerate(zip(roadmap.x, roadmap.y, strict=True))
    write_xml("nodes", (f'<node id="{j}" x="{x:.2f}" y="{y:.2f}"/>' for j, (x, y) in junctions))
    shapes = np.split(np.c_[roadmap.shape_x, roadmap.shape_y], roadmap.shape_first[1:-1])
    roads = zip(roadmap.u, roadmap.v, roadmap.attributes["width"], shapes, strict=True)
    edges = (
        f'<edge id="{road}" from="{u}" to="{v}" width="{width}" allow="pedestrian" '
        f'spreadType="center" shape="{" ".join(f"{x:.2f},{y:.2f}" for x, y in shape)}"/>'
        for road, (u, v, width, shape) in enumerate(roads)
        if u != v
    )
    write_xml("edges", edges)
    timed([sumo / "netconvert", "-n", "nodes.xml", "-e", "edges.xml", "--walkingareas", "-o", "n"])


def write_people(roadmap, starts, refuge):
    ends = {}  # by junction: a road, and the position of the junction on it
    for road, (u, v) in enumerate(zip(roadmap.u, roadmap.v, strict=True)):
        if u != v:
            ends |= {u: (road, 0), v: (road, -0.01)}
    kind = f'<vType id="w" vClass="pedestrian" desiredMaxSpeed="{SPEED}" speedDev="0"/>'
    goal = 'to="{}" arrivalPos="{}"'.format(*ends[refuge])
    people = (
        f'<person id="{n}" type="w" depart="0" departPos="{ends[start][1]}">'
        f'<walk from="{ends[start][0]}" {goal}/></person>'
        for n, start in enumerate(starts)
    )
    write_xml("routes", [kind, *people])


def in_sumo(sumo, model):
    command = [sumo / "sumo", "-n", "n", "-r", "routes.xml", "--pedestrian.model", model]
    command += ["--end", str(DURATION), "--no-step-log", "--no-warnings"]
    cost = timed([*command, "--tripinfo-output", "trips.xml"])
    times = re.findall(r'<walk [^>]*?duration="([\d.]+)"', Path("trips.xml").read_text())
    return cost, np.array(times, float)


def outcome(times):
    return f"{len(times):,} arrive in {times.mean():,.0f} s"


def rows(options):
    Path("town.yaml").write_text(SCENARIO)
    site = prepare_site(load_scenario("town.yaml"))
    roadmap = site.roadmap
    junction_at = {xy: j for j, xy in enumerate(zip(roadmap.x, roadmap.y, strict=True))}
    run(HERE, "town.yaml", "--set", "congestion=true", "--set", "evacuees.count=10")  # compiles
    for work, congestion, model in [
        ("10,000 walkers who ignore each other", "false", "nonInteracting"),
        ("10,000 walkers in crowds", "true", "striping"),
    ]:
        shutil.rmtree("out")
        ours, theirs = run(HERE, "town.yaml", "--set", f"congestion={congestion}"), None
        people, peer = analysis.load_results("out").evacuees, f"SUMO, `{model}`"
        if options.sumo:
            starts = zip(people["start_x"], people["start_y"], strict=True)
            write_map(roadmap, options.sumo)
            write_people(roadmap, [junction_at[xy] for xy in starts], site.refuges.junction[0])
            theirs, times = in_sumo(options.sumo, model)
            peer += f": {outcome(times)}"
        yield f"{work}: {outcome(people['time_s'].dropna())}", ours, peer, theirs
