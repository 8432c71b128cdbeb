"""Which code computed a result."""

from __future__ import annotations

import functools
import hashlib
import platform
import tomllib
from importlib import metadata
from pathlib import Path

PACKAGES = ("evacsim", "numpy", "numba", "scipy", "simpy", "networkx", "osmnx", "pandas", "pyarrow")

_SOURCE = Path(__file__).resolve().parents[2]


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
    """Package versions, and under `source` a hash of the simulator's own code."""
    digest = hashlib.sha256()
    for path in sorted(_SOURCE.rglob("*.py"), key=Path.as_posix):
        if path.relative_to(_SOURCE).parts[0] not in ("cli", "_data"):
            digest.update(path.read_bytes().replace(b"\r\n", b"\n"))
    packages = {package: version_of(package) for package in PACKAGES}
    return packages | {"python": platform.python_version(), "source": digest.hexdigest()[:16]}
