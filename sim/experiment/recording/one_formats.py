"""A finished run's movement and contacts, in The ONE's formats and as a table.

The run must have kept its history, as one that was recorded has.
"""

from __future__ import annotations

import csv
import logging
import math
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple, TextIO

import numpy as np

from sim.core.arrays import Floats
from sim.dtn.cells import SLACK_M
from sim.dtn.contacts import Changes, Tracks, find_contacts
from sim.dtn.spans import Spans
from sim.experiment.recording.movement import Movement, movement_of
from sim.experiment.replication import Run
from sim.one.reports.contacts import connection_lines

log = logging.getLogger(__name__)

MAX_POSITIONS = 5_000_000  # lines of a movement file
_POSITIONS_AT_ONCE = 1 << 18

_SETTINGS = """\
# An evacuation run of evacsim: its walks, and the contacts of its radios.
# Run it from this folder with `evacsim one settings.txt`, or with The ONE.
Scenario.name = evacuation
Scenario.endTime = {end:.10g}
Scenario.updateInterval = 0.1
Scenario.simulateConnections = false
MovementModel.worldSize = {width}, {height}
MovementModel.warmup = 0
ExternalMovement.file = movement.txt

radio.type = SimpleBroadcastInterface
radio.transmitRange = {range:.10g}
radio.transmitSpeed = {speed}

Scenario.nrofHostGroups = {count}
Group.router = EpidemicRouter
Group.nrofInterfaces = 1
Group.interface1 = radio
{groups}
# Add your traffic as Events2, and raise Events.nrof.
Events.nrof = 1
Events1.filePath = contacts.txt

Report.nrofReports = 2
Report.reportDir = reports/
Report.report1 = ContactTimesReport
Report.report2 = MessageStatsReport
"""
_GROUP = """\
Group{number}.groupID = {kind[0]}
Group{number}.nrofHosts = {count}
Group{number}.movementModel = ExternalMovement
"""


class _Record(NamedTuple):
    """Hosts are the run's radio nodes: evacuees, then access points, then vehicles."""

    kinds: list[tuple[str, int]]  # with the number among its kind
    tracks: Tracks
    hours: Floats  # by host: from when until when it is on the air
    times: Floats  # the scans, until nothing changes any more
    range: float

    def contacts(self) -> Iterator[Changes]:
        hosts = np.flatnonzero(self.hours[:, 0] < self.hours[:, 1])
        ranges = np.full(len(hosts), self.range + SLACK_M)
        for changes, _ in find_contacts(self.tracks, hosts, ranges, self.times, self.hours[hosts]):
            yield changes.take(np.lexsort((changes.b, changes.a, changes.time)))


def write_one(run: Run, folder: Path) -> list[Path]:
    """Write movement.txt, contacts.txt, and a settings.txt that replays them."""
    record = _record(run)
    paths = [folder / name for name in ("movement.txt", "contacts.txt", "settings.txt")]
    with paths[0].open("w", encoding="utf-8") as file:
        width, height = _write_movement(record, file)
    with paths[1].open("w", encoding="utf-8") as file:
        for changes in record.contacts():
            file.writelines(f"{lines}\n" for lines in connection_lines(changes))
    counts = {kind: number + 1 for kind, number in record.kinds}
    messages = run.world.setup.parameters.radio.messages
    speed = messages.link_speed if messages else math.inf
    settings = _SETTINGS.format(
        end=record.times[-1],
        width=math.ceil(width) + 1,
        height=math.ceil(height) + 1,
        range=record.range,
        speed=math.ceil(min(speed, 1e9)),
        count=len(counts),
        groups="".join(
            _GROUP.format(number=number, kind=kind, count=count)
            for number, (kind, count) in enumerate(counts.items(), 1)
        ),
    )
    paths[2].write_text(settings, encoding="utf-8")
    return paths


def write_contacts(run: Run, path: Path) -> None:
    """Write a CSV file with a row for each contact. One still open has no end."""
    record, spans = _record(run), Spans()
    with path.open("w", encoding="utf-8", newline="") as file:
        table = csv.writer(file, lineterminator="\n")
        table.writerow(["a_kind", "a", "b_kind", "b", "start_s", "end_s", "duration_s"])

        def add(pairs: Changes, starts: Floats, ends: Floats) -> None:
            spells = np.column_stack([starts, ends, ends - starts]).round(6).tolist()
            for a, b, spell in zip(pairs.a.tolist(), pairs.b.tolist(), spells, strict=True):
                shown = ("" if math.isnan(value) else value for value in spell)
                table.writerow([*record.kinds[a], *record.kinds[b], *shown])

        for changes in record.contacts():
            starts, ended = spans.match(changes, changes.up), ~changes.up
            add(changes.take(ended), starts[ended], changes.time[ended])
        lasting = spans.still_open()
        add(lasting, lasting.time, np.full(len(lasting.time), math.nan))


def _record(run: Run) -> _Record:
    world, network = run.world, run.world.setup.parameters.radio
    fixed = world.first_spare_node if network.mode == "infra+mobile" else world.count
    vehicles = run.response.vehicles if run.response else []
    counts = {"evacuee": world.count, "access_point": fixed - world.count, "vehicle": len(vehicles)}
    knots = _knots(movement_of(run))
    standing = [np.array([[0.0, *xy]]) for xy in world.town.access_points[: fixed - world.count]]
    tracks = Tracks.of([*knots[: world.count], *standing, *knots[world.count :]])
    hours = np.full((fixed + len(vehicles), 2), (0.0, math.inf))
    hours[fixed:, 0] = [vehicle.on_air_from for vehicle in vehicles]
    silent = np.flatnonzero(~world.radio.stations["on_air"][:fixed])
    failed = silent[silent >= world.count]
    hours[failed, 1] = network.outage.time if network.outage else 0.0
    hours[: world.count, 1] = np.fmin(world.caught_at, math.inf)  # the water silences a phone
    hours[np.flatnonzero(~world.setup.people.has_app), 1] = 0.0
    end = max(tracks.t.max(), hours[np.isfinite(hours)].max())
    interval = network.scan_interval
    scans = min(math.ceil(end / interval), int(world.clock.now / interval + 1e-9))
    times = interval * np.arange(max(scans, 1) + 1)
    kinds = [(kind, number) for kind, count in counts.items() for number in range(count)]
    return _Record(kinds, tracks, hours, times, network.range)


def _knots(movement: Movement) -> list[Floats]:
    """By mover, (t, x, y) at both ends of each leg and at each vertex between them."""
    vertices = movement.vertices
    tracks = [[np.array([[0.0, *start]])] for start in movement.starts]
    names = "mover", "line", "from_share", "to_share", "enter_s", "leave_s"
    columns = [movement.legs[name].tolist() for name in names]
    for mover, line, start, end, enter, leave in zip(*columns, strict=True):
        own = slice(*vertices["line"].searchsorted([line, line + 1]))
        share = vertices["share"][own]
        between = share[(share > min(start, end)) & (share < max(start, end))]
        passed = np.concatenate([[start], between if start < end else between[::-1], [end]])
        done = np.concatenate([[0.0], (passed[1:-1] - start) / (end - start), [1.0]])
        x, y = (np.interp(passed, share, vertices[axis][own]) for axis in "xy")
        tracks[mover].append(np.column_stack([enter + done * (leave - enter), x, y]))
    knots = [np.concatenate(track) for track in tracks]
    for track in knots:
        track[:, 0] = np.maximum.accumulate(track[:, 0])
    return knots


def _write_movement(record: _Record, file: TextIO) -> tuple[float, float]:
    """Returns the width and the height of the area."""
    tracks, times, hosts = record.tracks, record.times, len(record.kinds)
    every = math.ceil(len(times) * hosts / MAX_POSITIONS)
    if every > 1:
        # The ONE needs even steps, so the last may lie beyond the end.
        times = every * times[1] * np.arange(math.ceil((len(times) - 1) / every) + 1)
        log.info("To keep the movement file small, it has a position every %g s.", times[1])
    left, right = math.floor(tracks.x.min()), math.ceil(tracks.x.max())
    low, high = math.floor(tracks.y.min()), math.ceil(tracks.y.max())
    file.write(f"0 {times[-1]:.10g} {left} {right} {low} {high}\n")
    lines = "".join(f"{{0:.10g}} {host} %.3f %.3f\n" for host in range(hosts))
    stride = max(_POSITIONS_AT_ONCE // hosts, 1)
    for start in range(0, len(times), stride):
        some = times[start : start + stride]
        places = np.stack(tracks.at(some), axis=2)
        for column, time in enumerate(some):
            file.write(lines.format(time) % tuple(places[:, column].ravel().tolist()))
    return right - left, high - low
