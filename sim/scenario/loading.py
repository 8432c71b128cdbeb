"""Reads a scenario file and applies overrides to it."""

from __future__ import annotations

from collections.abc import Mapping
from os import PathLike
from pathlib import Path
from typing import Any

from sim.bundled import SCENARIOS
from sim.core.errors import InputError
from sim.scenario.documents import Document, Key, dotted, load_document, parse_value, suggestion
from sim.scenario.keys import parse_key, takes_one_value, with_value
from sim.scenario.objects import as_files
from sim.scenario.schema import Scenario
from sim.scenario.sections.study import flatten_sweep
from sim.scenario.sweeps import from_document, sweep_points, with_place
from sim.scenario.units import TypedText

STARTER = Path(__file__).with_name("starter.yaml")


def load_scenario(
    source: str | PathLike[str], overrides: Mapping[str, Any] | None = None
) -> Scenario:
    """Read and validate a scenario file, or a bundled scenario by its name.

    Args:
        source: The path of a YAML file, or a name such as `k-sweep`.
        overrides: Values by dotted key, as for `--set`: `{"guidance.k": 10}`. A NetworkX graph or
            a (Geo)DataFrame may stand for a file, and a class for its name.

    Returns:
        The scenario, in metres and seconds.

    Raises:
        InputError: If the scenario is not valid.
    """
    return _load(
        source, [(key, value, f"override {key}") for key, value in (overrides or {}).items()]
    )


def load_from_command(
    source: str, settings: list[str], replications: int | None = None
) -> Scenario:
    """`load_scenario`, with the words of a command line."""
    overrides = [(key, value, f"--set {key}") for key, value in parse_settings(settings).items()]
    if replications is not None:
        overrides.append(("replications", replications, "--replications"))
    return _load(source, overrides)


def _load(source: str | PathLike[str], overrides: list[tuple[str, Any, str]]) -> Scenario:
    document = load_document(find_scenario(source))
    if not isinstance(document.data, dict):
        raise InputError(
            "this is not a scenario: it has no keys such as `map: NAME`",
            "`evacsim init` writes one to start from.",
            document.path,
        )
    for key, value, label in overrides:
        document = _override(document, key, _typed(as_files(value)), label)
    scenario = from_document(document)
    sweep_points(scenario)
    return scenario


def scenario_name(scenario: Scenario) -> str:
    """The name of a scenario's file, which also names its results."""
    path = scenario._origin.document.path
    return path.stem if path else "study"


def bundled_scenarios() -> dict[str, Path]:
    return {path.stem: path for path in sorted(SCENARIOS.glob("*.yaml"))}


def find_scenario(source: str | PathLike[str]) -> Path:
    """The file that a path or a bundled scenario's name refers to."""
    path, bundled = Path(source), bundled_scenarios()
    if not path.is_file() and str(source) in bundled:
        return bundled[str(source)]
    if path.is_dir():
        raise InputError("this is a folder", "Name a scenario file.", path)
    if not path.exists():
        near = [str(other) for other in sorted(path.parent.glob("*.y*ml"))]
        remedy = suggestion(str(source), [*bundled, *near])
        if not remedy.startswith("Did"):
            remedy = f"The bundled scenarios are: {', '.join(bundled)}."
        raise InputError("there is no such file or bundled scenario", remedy, path)
    return path


def parse_settings(settings: list[str]) -> dict[str, Any]:
    """Overrides from the `KEY=VALUE` words of a command line."""
    overrides: dict[str, Any] = {}
    for setting in settings:
        key, equals, text = setting.partition("=")
        if not equals or not key.strip():
            raise InputError(
                "this is not KEY=VALUE", "Write it like guidance.k=10.", f"--set {setting}"
            )
        overrides.pop(key.strip(), None)  # the order matters, and the last word counts
        try:
            overrides[key.strip()] = parse_value(text)
        except InputError as error:
            raise InputError(error.cause, error.remedy, f"--set {setting}") from None
    return overrides


def _typed(value: Any) -> Any:
    if hasattr(value, "tolist"):  # NumPy arrays and scalars
        value = value.tolist()
    if isinstance(value, dict):
        return {str(key): _typed(item) for key, item in value.items()}
    if isinstance(value, list | tuple | range):
        return [_typed(item) for item in value]
    return TypedText(value) if isinstance(value, str) else value


def _override(document: Document, text: str, value: Any, label: str) -> Document:
    data = {("sweep" if name.lower() == "sweep" else name): v for name, v in document.data.items()}
    places = document.places
    try:
        sweep = _sweep_by_key(data, document)
        head, _, rest = text.partition(".")
        if head.lower() == "sweep" and rest:
            key = parse_key(rest)
            name = sweep.get(key, dotted(key))
            data["sweep"] = {other: data["sweep"][other] for other in sweep.values()} | {
                name: value
            }
            if value is None:
                del data["sweep"][name]
            return Document(data, document.path, with_place(places, ("sweep", name), label))
        key = parse_key(text)
        if isinstance(value, list) and takes_one_value(key):
            raise InputError("this key takes one value", f"To sweep it, set sweep.{dotted(key)}.")
        data = with_value(data, key, value)
    except InputError as error:
        raise error if error.file else InputError(error.cause, error.remedy, label) from None
    for swept, name in sweep.items():
        narrowed = _narrowed(data["sweep"][name], swept, key, value) if key != ("sweep",) else None
        if narrowed is not None:
            data["sweep"] = data["sweep"] | {name: narrowed}
            places = with_place(places, ("sweep", name), label)
    return Document(data, document.path, with_place(places, key, label))


def _sweep_by_key(data: dict[str, Any], document: Document) -> dict[Key, str]:
    """Flatten the data's sweep in place, and give the spelling of each of its keys."""
    spellings = {}
    where = "sweep"
    try:
        data["sweep"] = flatten_sweep(data.get("sweep"))
        for name in data["sweep"] if isinstance(data["sweep"], dict) else ():
            where = f"sweep.{name}"
            spellings[parse_key(name)] = name
    except InputError as error:
        raise document.error(where, error.cause, error.remedy) from None
    return spellings


def _narrowed(values: list[Any], swept: Key, key: Key, value: Any) -> list[Any] | None:
    """A swept key's values once `key` is set, so that the sweep cannot undo the setting."""
    if swept[: len(key)] == key:
        for part in swept[len(key) :]:
            try:
                value = value[part]
            except (LookupError, TypeError):
                return None
        return [value]
    if key[: len(swept)] == swept:
        changed = []
        for option in values:
            data = with_value(with_value({}, swept, option), key, value)
            for part in swept:
                data = data[part]
            changed.append(data)
        return changed
    return None
