"""What all reports share: their settings, their numerals, and a file that appears when whole."""

from __future__ import annotations

import contextlib
import os
from collections.abc import Callable
from pathlib import Path
from typing import ClassVar, NamedTuple, TextIO

from sim.core.arrays import Floats
from sim.core.errors import InputError
from sim.dtn.contacts import Tracks
from sim.dtn.network import Network
from sim.one import java
from sim.one.settings.language import Settings


class Run(NamedTuple):
    network: Network
    steps: Floats
    tracks: Callable[[], Tracks]  # worked out only if somebody asks


class Report:
    header: ClassVar[str] = ""
    follows_links: ClassVar[bool] = False  # whether it must hear of each link from the network

    run: Run

    def __init__(self, settings: Settings, scenario: str) -> None:
        self.scenario = scenario
        self.warmup = settings.number("warmup", 0.0)
        self.decimals = max(settings.integer("precision", 4, least=float("-inf"), most=100), 0)
        if "output" in settings:
            self.path = Path(settings.filled("output"))
        else:
            folder = settings.within("Report").filled("reportDir", "reports")
            self.path = Path(f"{folder}/{scenario}_{type(self).__name__}.txt")
        self._draft: TextIO | None = None

    @property
    def now(self) -> float:
        return self.run.network.env.now

    def fixed(self, value: float) -> str:
        return java.fixed(value, self.decimals)

    def open(self, run: Run) -> None:
        self.run = run
        try:
            self.path.parent.mkdir(parents=True, exist_ok=True)
            draft = self.path.with_name(f".{os.getpid()}-{type(self).__name__}.part")
            self._draft = draft.open("w", encoding="utf-8")
        except (OSError, ValueError) as error:
            raise self._unwritable(error) from None
        if self.header:
            self.write(self.header)

    def write(self, lines: str) -> None:
        assert self._draft is not None
        try:
            self._draft.write(lines + "\n")
        except OSError as error:
            raise self._unwritable(error) from None

    def finish(self) -> None:
        """The run is over: write what is left."""

    def keep(self) -> None:
        assert self._draft is not None
        try:
            self._draft.close()
            Path(self._draft.name).replace(self.path)
        except OSError as error:
            raise self._unwritable(error) from None
        self._draft = None

    def discard(self) -> None:
        if self._draft is not None:
            with contextlib.suppress(OSError):
                self._draft.close()
            Path(self._draft.name).unlink(missing_ok=True)

    def _unwritable(self, error: Exception) -> InputError:
        cause = f"the report cannot be written ({getattr(error, 'strerror', None) or error})"
        return InputError(cause, "Check Report.reportDir and Scenario.name.", self.path)
