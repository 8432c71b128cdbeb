"""The output folder. Its old advice stays until the new is complete."""

from __future__ import annotations

import io
import json
import re
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from ruamel.yaml import YAML

from sim.core.errors import InputError
from sim.core.files import UNFINISHED, Replacement, check_output, try_lock
from sim.core.platforms import check_name
from sim.scenario import Scenario

ADVICE, SCENARIO, REPORT = "advice.json", "scenario.yaml", "report.html"
WORK = "work"

_LOCK = "advice.lock"
_MARK = "made-by-evacsim-advise.txt"
_QUESTION = re.compile(r"[0-9a-f]{16}")
_SYSTEM_FILES = {".DS_Store", "Thumbs.db", "desktop.ini", ".gitkeep", ".gitignore"}


@contextmanager
def open_work(folder: Path, question: str, *, overwrite: bool) -> Iterator[Path]:
    """Lock a folder that is new, empty or this question's own, and give the place for its runs."""
    _refuse_if_foreign(folder)
    for name in (ADVICE, SCENARIO, REPORT):
        check_output(folder / name)
    (folder / WORK).mkdir(parents=True, exist_ok=True)
    (folder / WORK / _MARK).write_text("The runs behind the advice. They let it resume.\n")
    lock = try_lock(folder / WORK / _LOCK)
    if lock is None:
        remedy = "Wait for it to finish, or choose another folder with --out."
        raise InputError("another evacsim is writing to this folder", remedy, folder)
    with lock:
        if not overwrite and (
            _answered(folder) not in (None, question) or _others(folder, question)
        ):
            raise InputError(
                "this folder holds advice for another scenario, question or version of evacsim",
                "Choose another folder with --out, or replace the advice with --overwrite.",
                folder,
            )
        yield folder / WORK / question


def publish(folder: Path, advice: dict[str, Any], scenario: Scenario, heading: list[str]) -> None:
    """Replace the advice and its scenario, and remove what belonged to other questions."""
    yaml, text = YAML(typ="safe", pure=True), io.StringIO()
    yaml.representer.sort_base_mapping_type_on_output = False
    yaml.default_flow_style, yaml.width = None, 100
    text.writelines(f"# {line}\n" for line in heading)
    given = scenario.model_dump(mode="json", exclude_unset=True)
    yaml.dump({key: value for key, value in given.items() if value != {}}, text)
    content = json.dumps(advice, indent=1, ensure_ascii=False, allow_nan=False)
    with Replacement() as files:
        files.remove(folder / REPORT)
        files.write(folder / SCENARIO, text.getvalue().encode())
        files.write(folder / ADVICE, f"{content}\n".encode(errors="backslashreplace"))
    for other in _others(folder, advice["question"]):
        shutil.rmtree(other, ignore_errors=True)


def _others(folder: Path, question: str) -> list[Path]:
    """The places for the runs of other questions."""
    places = (folder / WORK).iterdir()
    return [path for path in places if _QUESTION.fullmatch(path.name) and path.name != question]


def _answered(folder: Path) -> str | None:
    """The question that the folder's advice answers; "" if that cannot be read."""
    try:
        return str(json.loads((folder / ADVICE).read_bytes())["question"])
    except FileNotFoundError:
        return None
    except (ValueError, TypeError, KeyError):
        return ""


def _refuse_if_foreign(folder: Path) -> None:
    check_name(folder)
    if folder.exists() and not folder.is_dir():
        raise InputError("this is a file", "Name a folder for the advice.", folder)
    if not folder.is_dir() or (folder / WORK / _MARK).is_file() or _answered(folder):
        return
    files = (path for path in folder.rglob("*") if path != folder / WORK or path.is_file())
    if any(path.suffix != UNFINISHED and path.name not in _SYSTEM_FILES for path in files):
        cause = "this folder is not empty, and `evacsim advise` did not write it"
        raise InputError(cause, "Choose a new or empty folder with --out.", folder)
