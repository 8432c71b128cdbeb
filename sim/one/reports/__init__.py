"""Reports, in The ONE's file names and columns."""

from __future__ import annotations

from sim.one.reports import contacts, messages, samples
from sim.one.reports.base import Report, Run
from sim.one.reports.contacts import ContactReport
from sim.one.settings.language import Settings

__all__ = ["REPORTS", "ContactReport", "Report", "Run", "load_reports"]

REPORTS: dict[str, type[Report]] = {
    kind.__name__: kind
    for kind in (
        messages.MessageStatsReport,
        messages.DeliveredMessagesReport,
        messages.CreatedMessagesReport,
        messages.MessageDelayReport,
        messages.MessageDeliveryReport,
        contacts.ContactTimesReport,
        contacts.InterContactTimesReport,
        contacts.ConnectivityONEReport,
        samples.BufferOccupancyReport,
        messages.EventLogReport,
        samples.LocationSnapshotReport,
    )
}


def load_reports(settings: Settings, scenario: str) -> list[Report]:
    listed = settings.within("Report")
    numbers = range(1, listed.integer("nrofReports") + 1)
    kinds = dict.fromkeys(listed.choice(f"report{n}", REPORTS, "a report") for n in numbers)
    return [kind(settings.within(kind.__name__, "Report"), scenario) for kind in kinds]
