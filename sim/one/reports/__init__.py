"""Reports, in The ONE's file names and columns."""

from __future__ import annotations

from collections.abc import Iterator

from sim.one.reports import contacts, encounters, messages, movement, samples
from sim.one.reports.base import Report, Run, StockReport
from sim.one.reports.contacts import ContactReport
from sim.one.settings.classes import is_users, users_class
from sim.one.settings.groups import Group
from sim.one.settings.language import Settings

__all__ = ["REPORTS", "ContactReport", "Report", "Run", "load_reports", "report_keys"]

REPORTS: dict[str, type[Report]] = {
    name: kind
    for module in (messages, contacts, encounters, samples, movement)
    for name, kind in vars(module).items()
    if isinstance(kind, type) and issubclass(kind, StockReport)
    if kind not in (StockReport, ContactReport) and not name.startswith("_")
}


def report_keys(listed: Settings) -> Iterator[str]:
    return (f"report{n}" for n in range(1, listed.integer("nrofReports") + 1))


def load_reports(settings: Settings, scenario: str, groups: list[Group]) -> list[Report]:
    """Those that evacsim lacks are left out: a batch has refused them, unless they are skipped."""
    listed, reports = settings.within("Report"), []
    for name, key in {listed.text(key): key for key in report_keys(listed)}.items():
        if is_users(name) or name in REPORTS:
            report = (REPORTS.get(name) or users_class(listed, key, Report, "report"))()
            report.configure(settings.within(type(report).__name__, "Report"), scenario, groups)
            reports.append(report)
    return reports
