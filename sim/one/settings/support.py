"""Finds all the classes and keys in a batch that evacsim lacks, to name them in one message."""

from __future__ import annotations

import difflib
from collections.abc import Collection, Iterable, Iterator
from typing import NamedTuple

from sim.core.errors import InputError
from sim.one.generators import GENERATORS
from sim.one.movement.models import MODELS
from sim.one.ping import APPLICATIONS
from sim.one.reports import REPORTS, report_keys
from sim.one.settings.classes import is_users
from sim.one.settings.groups import INTERFACES, group_settings
from sim.one.settings.language import Settings
from sim.one.settings.routers import ROUTERS

SKIP_FLAG = "--skip-unsupported-reports"

_PART = "is only a part of WorkingDayMovement, in The ONE too"
_SERVER = "comes with The ONE and talks to another program, which evacsim does not do"
_ESTIMATES = "comes with The ONE, but evacsim lacks its estimation of parameters"

# The classes that come with The ONE and are not supported, and why.
LACKING = {
    "HomeActivityMovement": _PART,
    "OfficeActivityMovement": _PART,
    "EveningActivityMovement": _PART,
    "ProphetRouterWithEstimation": _ESTIMATES,
    "MaxPropRouterWithEstimation": _ESTIMATES,
    "DTN2Events": _SERVER,
    "DTN2Reporter": _SERVER,
    "ConnectivityReportConnector": _SERVER,
    "MovementListenerTestReport": "is only for The ONE's own tests",
}

_REPORT = "a report"
_PORTABLE = ("a movement model", "a router", _REPORT)
_PORTING = (
    "A movement model, router or report of your own is one Python class, named as file.py:Class: "
    "see 'Your own classes' in docs/guides/the-one.md."
)


class _Lack(NamedTuple):
    text: str
    is_report: bool = False
    is_portable: bool = False


def refuse_unsupported(runs: Iterable[Settings], skip_reports: bool) -> list[str]:
    """Returns warnings about the reports that are skipped."""
    lacks = list(dict.fromkeys(lack for settings in runs for lack in _lacks(settings)))
    needed = [lack for lack in lacks if not (skip_reports and lack.is_report)]
    if not needed:
        return [f"{lack.text} The run goes on without it." for lack in lacks]
    lines = [lack.text for lack in needed]
    if len(lines) > 1:
        lines = [f"these settings need {len(lines)} things that evacsim lacks:", *lines]
    if any(lack.is_portable for lack in needed):
        lines.append(_PORTING)
    if any(lack.is_report for lack in needed):
        lines.append(f"To run without what only concerns reports, add {SKIP_FLAG}.")
    lines.append("docs/reference/the-one.md lists what is supported.")
    raise InputError(("\n  " if len(needed) > 1 else " ").join(lines))


def _lacks(settings: Settings) -> Iterator[_Lack]:
    seen: set[str] = set()
    for group in group_settings(settings):
        yield from _class(group, "movementModel", MODELS, "a movement model")
        yield from _class(group, "router", ROUTERS, "a router")
        for name in set(_listed(group, "nrofInterfaces", "interface")) - seen:
            yield from _class(group.within(name), "type", INTERFACES, "an interface")
            seen.add(name)
        for name in _listed(group, "nrofApplications", "application"):
            yield from _class(group.within(name), "type", APPLICATIONS, "an application")
        if "mtaPolicy" in group:
            policy = group.within(group.text("mtaPolicy"))
            if "nrofMCBACs" in policy and any(policy.integers("nrofMCBACs")):
                yield _lack(policy, "nrofMCBACs", "asks for conditions on the values of modules")
    for number in range(1, settings.within("Events").integer("nrof", 0, most=10_000) + 1):
        source = settings.within(f"Events{number}")
        if source.text("filePath", "").endswith(".binee"):
            yield _lack(source, "filePath", "is a binary event file, and only text is read")
        elif "filePath" not in source:
            yield from _class(source, "class", [*GENERATORS, "ExternalEventsQueue"], "a generator")
    listed = settings.within("Report")
    for key in report_keys(listed):
        yield from _class(listed, key, REPORTS, _REPORT)
        own = settings.within(listed.text(key), "Report")
        if listed.text(key) in REPORTS and own.number("interval", -1, least=-1) > 0:
            lack = _lack(own, "interval", "splits reports into files, which evacsim does not do")
            yield lack._replace(is_report=True)


def _listed(group: Settings, count: str, stem: str) -> Iterator[str]:
    return (group.text(f"{stem}{n}") for n in range(1, group.integer(count, 0) + 1))


def _class(own: Settings, key: str, known: Collection[str], what: str) -> Iterator[_Lack]:
    name = own.text(key, "")
    if not name or name in known or (is_users(name) and what in _PORTABLE):
        return
    cause, hint = LACKING.get(name, f"is not {what} that evacsim has"), ""
    if name not in LACKING:
        close = difflib.get_close_matches(name, known, 1, 0.92)
        hint = f"Did you mean {close[0]}?" if close else ""
    yield _Lack(str(own.error(key, cause, hint)), what == _REPORT, what in _PORTABLE)


def _lack(own: Settings, key: str, cause: str) -> _Lack:
    return _Lack(str(own.error(key, cause, "")))
