"""The engine: the code and the libraries on which the result of a run depends."""

from __future__ import annotations

import functools
import hashlib
import platform
import tomllib
from collections.abc import Mapping
from importlib import metadata
from pathlib import Path

ENGINE_PACKAGES = (
    *("evacsim", "numpy", "numba", "scipy", "simpy", "highspy"),
    *("networkx", "osmnx", "pyproj", "shapely"),  # these prepare the map
)
OTHER_PACKAGES = ("pandas", "pyarrow")

# These start, store or show runs, and cannot change one. All other code in `sim` is the engine.
_OUTSIDE_THE_ENGINE = (
    "__init__.py",
    "_data/",
    "advice/",
    "api.py",
    "cli/",
    "core/files.py",
    "core/platforms.py",
    "experiment/batch.py",
    "experiment/plan.py",
    "experiment/recording/",
    "experiment/storage/",
    "experiment/study.py",
    "experiment/workers/",
    "one/",
)
_SOURCE = Path(__file__).resolve().parents[2]

Versions = Mapping[str, str]


def version_of(package: str) -> str:
    project = _SOURCE.with_name("pyproject.toml")
    if package == "evacsim" and project.with_name("run_experiments.py").is_file():  # a checkout
        return str(tomllib.loads(project.read_text("utf-8"))["project"]["version"])
    try:
        return metadata.version(package)
    except metadata.PackageNotFoundError:
        return "not installed"


@functools.cache
def versions() -> dict[str, str]:
    """Today's versions of Python and of packages, and under `source` the engine's code hash."""
    packages = {package: version_of(package) for package in (*ENGINE_PACKAGES, *OTHER_PACKAGES)}
    return packages | {"python": platform.python_version(), "source": source_hash(_SOURCE)}


def source_hash(package: Path) -> str:
    """A hash of the engine's files in the package `sim`, the same with any line endings."""
    digest = hashlib.sha256()
    for name in sorted(path.relative_to(package).as_posix() for path in package.rglob("*.py")):
        if not name.startswith(_OUTSIDE_THE_ENGINE):
            digest.update((package / name).read_bytes().replace(b"\r\n", b"\n"))
    return digest.hexdigest()[:16]


def engine_id(recorded: Versions) -> str:
    """A short name that is the same for equal engines."""
    return hashlib.sha256(str(_engine(recorded)).encode()).hexdigest()[:8]


def engine_changes(was: Versions, now: Versions) -> list[str]:
    """How one engine differs from another, as phrases; empty if they are the same."""
    if not was:
        return ["its versions are no longer known"]
    before, after = _engine(was), _engine(now)
    changed = [name for name in after if before.get(name, after[name]) != after[name]]
    phrases = [f"{n} was {was[n]} and is now {now[n]}" for n in changed if n != "source"]
    if "source" in changed and "evacsim" not in changed:
        phrases.insert(0, "the simulator's source code has changed")
    return phrases


def _engine(recorded: Versions) -> dict[str, str]:
    engine = {n: recorded[n] for n in (*ENGINE_PACKAGES, "source", "python") if n in recorded}
    if "python" in engine:  # its arithmetic can change from 3.11 to 3.12, but not within 3.11
        engine["python"] = ".".join(engine["python"].split(".")[:2])
    return engine
