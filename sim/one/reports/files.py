"""A report's file: a draft, which replaces an older report once the run is over."""

from __future__ import annotations

import contextlib
from collections.abc import Sequence
from pathlib import Path
from typing import TextIO

from sim.core.errors import InputError
from sim.core.files import Replacement, check_output, draft_beside
from sim.core.platforms import local_name
from sim.one.settings.language import Settings

_CHECK_NAME = "Check Report.reportDir, Scenario.name and the report's `output`."


class ReportFile:
    def __init__(self, settings: Settings, name: str) -> None:
        if "output" in settings:
            self.path = Path(settings.filled("output"))
        else:
            folder = settings.within("Report").filled("reportDir", "reports")
            *folders, name = f"{name}.txt".split("/")
            self.path = Path("/".join([folder, *folders, local_name(name)]))
        self._draft: TextIO | None = None
        try:  # every run of a batch is set up once before the first begins
            check_output(self.path)
        except InputError as error:
            raise InputError(error.cause, _CHECK_NAME, self.path) from None
        except OSError as error:
            raise _unwritable(self.path, error) from None

    def open(self) -> None:
        try:
            self._draft = draft_beside(self.path).open("w", encoding="utf-8")
        except (OSError, ValueError) as error:
            raise _unwritable(self.path, error) from None

    def write(self, text: str) -> None:
        assert self._draft is not None
        try:
            self._draft.write(text)
        except OSError as error:
            raise _unwritable(self.path, error) from None

    def add_to(self, files: Replacement) -> None:
        """Close the finished draft, and hand it over to replace the report's file."""
        assert self._draft is not None
        files.add(self.path, Path(self._draft.name))
        self._draft.close()

    def discard(self) -> None:
        if self._draft is not None:
            with contextlib.suppress(OSError):
                self._draft.close()
            Path(self._draft.name).unlink(missing_ok=True)


def save_reports(reports: Sequence[ReportFile]) -> None:
    """Replace the files of a run's reports: all of them, or none."""
    try:
        with Replacement(durable=False) as files:
            for report in reports:
                report.add_to(files)
    except OSError as error:
        raise _unwritable(error.filename, error) from None


def _unwritable(path: Path | str, error: Exception) -> InputError:
    cause = f"the report cannot be written: {getattr(error, 'strerror', None) or error}"
    return InputError(cause, _CHECK_NAME, path)
