"""Warnings about keys that were set and have no effect."""

from __future__ import annotations

import difflib
import re
from collections.abc import Iterator, Mapping

from sim.one.reports import REPORTS
from sim.one.settings.language import DEFAULTS
from sim.one.settings.properties import Entry
from sim.one.settings.routers import POLICY_KEYS

# The keys of each namespace that evacsim reads, if the run has a use for them.
KEYS = {
    "Scenario": "name endTime updateInterval simulateConnections nrofHostGroups",
    "Group": "groupID nrofHosts movementModel router bufferSize msgTtl sendQueue deleteDelivered "
    "nrofInterfaces interface nrofApplications application mtaPolicy nmcount immunityTime "
    "custodyFraction initialEnergy scanEnergy scanResponseEnergy transmitEnergy energyWarmup "
    "activeTimes activePeriods activePeriodsOffset net.activeTimes net.activePeriods "
    "net.activePeriodsOffset net.activenessOffsetJitter net.scanInterval "
    "speed waitTime nodeLocation okMaps pois routeFile routeType routeFirstStop clusterCenter "
    "clusterRange traceFile activeFile busControlSystemNr probs probTakeOtherBus "
    "LinearFormation.startLocation LinearFormation.endLocation LinearMovement.startLocation "
    "LinearMovement.endLocation LinearMovement.initLocType LinearMovement.targetType "
    "GridLocation.rows GridLocation.spacing GridLocation.location GridLocation.randomOffset "
    "ownCarProb probGoShoppingAfterWork homeLocationsFile timeDiffSTD officeLocationsFile "
    "nrOfOffices workDayLength officeSize officeWaitTimeParetoCoeff officeMinWaitTime "
    "officeMaxWaitTime shoppingControlSystemNr meetingSpotsFile nrOfMeetingSpots minGroupSize "
    "maxGroupSize minAfterShoppingStopTime maxAfterShoppingStopTime",
    "MovementModel": "rngSeed worldSize warmup",
    "MapBasedMovement": "nrofMapFiles mapFile coordinates",
    "PointsOfInterest": "poiFile",
    "ExternalMovement": "file coordinates",
    "ExternalPathMovement": "coordinates",
    "Events": "nrof class filePath interval size hosts tohosts prefix time",
    "Report": "nrofReports report reportDir output warmup precision granularity nodes "
    "interval occupancyInterval messages nrofHosts sampleInterval bucketCount outputRawData "
    "xCount yCount onlyAverage outputGnuplot gnuplotTerminal gnuplotFileExtension "
    "nodeArray nsCmd",
    "ProphetRouter": "secondsInTimeUnit beta gamma",
    "ProphetV2Router": "secondsInTimeUnit beta gamma",
    "SprayAndWaitRouter": "nrofCopies binaryMode",
    "MaxPropRouter": "alpha",
    "Optimization": "randomizeUpdateOrder simulateConnectionsOnce orderSeed",
}
# Those of interfaces and applications, whose namespaces the user names.
INTERFACE_KEYS = (
    "type transmitSpeed transmitSpeeds transmitRange "
    "interval offset destinationRange seed pingSize pongSize passive"
)
_NUMBERED = ("interface", "application", "mapFile", "poiFile", "report")
_NEEDLESS = re.compile(
    r"GUI\..*|Optimization\.(cellSizeMult|connectionAlg|realtime)|.*\.nrofPreload"
    r"|MaxPropRouter\.probSetMaxSize|Settings\.output|.*\.nrofMCBACs"
)
# Keys from older versions of The ONE, or in the wrong place, and where their values belong now.
_MOVED = {
    r"Group\d*\.(net\.)?transmit(Range|Speed)": "the namespace of the group's interface",
    r"\w+\.scanInterval": "Group.net.scanInterval",
    r"ExternalEvents\.filePath": "Events1.filePath",
}


def ignored_keys(entries: Mapping[str, Entry], asked: set[str]) -> Iterator[str]:
    """Name each key that no run asked for, unless it belongs to another router or model."""
    needless = []
    namespaces = {key.partition(".")[0] for key in asked}
    for key, entry in entries.items():
        if key in asked or (not entry.value and "." in key):
            continue
        place = f"{entry.file}, line {entry.line}"
        namespace, _, name = key.partition(".")
        if _NEEDLESS.fullmatch(key):
            needless.append(key)
        elif home := next((home for old, home in _MOVED.items() if re.fullmatch(old, key)), ""):
            yield f"{place}: {key[:80]} is ignored, as it is in The ONE. It belongs in {home}."
        elif not _is_known(namespace, name, entries):
            yield f"{place}: {key[:80]} is ignored. {_advice(namespace, name, asked)}"
        elif entry.file != DEFAULTS and (counter := _counter(namespace, name, namespaces)):
            yield f"{place}: {key} is ignored, because {counter} is lower."
    if needless:
        yield f"Ignored, with no effect on results: {', '.join(needless)}."


def _is_known(namespace: str, name: str, entries: Mapping[str, Entry]) -> bool:
    family = re.sub(r"^(Group|Events)\d+$", r"\1", "Report" if namespace in REPORTS else namespace)
    known = KEYS.get(family, INTERFACE_KEYS if f"{namespace}.type" in entries else "").split()
    stem = name.rstrip("0123456789")
    return stem in [*known, *POLICY_KEYS] and (stem != name) == (stem in _NUMBERED)


def _counter(namespace: str, name: str, in_use: set[str]) -> str | None:
    """The count that leaves out a numbered key, if that is why it is unused."""
    if re.fullmatch(r"Group\d+", namespace) and namespace not in in_use:
        return "Scenario.nrofHostGroups"
    if re.fullmatch(r"Events\d+", namespace) and namespace not in in_use:
        return "Events.nrof"
    if namespace == "Report" and re.fullmatch(r"report\d+", name):
        return "Report.nrofReports"
    if namespace == "MapBasedMovement" and namespace in in_use:
        return "MapBasedMovement.nrofMapFiles"
    return None


def _advice(namespace: str, name: str, asked: set[str]) -> str:
    known = {f"{space}.{key}" for space, keys in KEYS.items() for key in keys.split()}
    close = difflib.get_close_matches(f"{namespace}.{name}", sorted(known | asked), 1, 0.85)
    return f"Did you mean {close[0]}?" if close else "evacsim has no such setting."
