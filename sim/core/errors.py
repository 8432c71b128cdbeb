"""The error that reports bad input to the user."""

from __future__ import annotations

from os import PathLike


class InputError(ValueError):
    """Bad input, described in one message: the file, the line, the cause and the remedy."""

    def __init__(
        self,
        cause: str,
        remedy: str = "",
        file: str | PathLike[str] | None = None,
        line: int | None = None,
    ) -> None:
        # All four go to the base class so that the error survives the trip from a worker.
        super().__init__(cause, remedy, file, line)
        self.cause = cause
        self.remedy = remedy
        self.file = file
        self.line = line

    def __str__(self) -> str:
        place = [str(self.file)] if self.file is not None else []
        if self.line is not None:
            place.append(f"line {self.line}")
        text = f"{', '.join(place)}: {self.cause}" if place else self.cause
        if not text.endswith((".", "?")):
            text += "."
        return f"{text} {self.remedy}".rstrip()
