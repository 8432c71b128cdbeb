"""What programs written for a release rely on: its Python examples and its interface.

To freeze them at a release, run `python -m tests.released.programs VERSION` in the top folder.
"""

import importlib
import inspect
import re
import sys
from pathlib import Path

import typer.main

from sim.cli.app import build_app
from sim.scenario.json_schema import json_schema
from tests.pages import examples_of

# The documented modules, with the names that are public besides those in `__all__`.
MODULES = {
    "sim": "",
    "sim.bundled": "MAPS SCENARIOS",
    "sim.dtn.messages": "Copy Listener Message",
    "sim.dtn.network": "Network",
    "sim.dtn.nodes": "Link Node Radio",
    "sim.dtn.routers": "",
    "sim.logistics.coverage": "",
    "sim.logistics.delivery": "",
    "sim.logistics.repair": "",
    "sim.logistics.supply": "",
    "sim.planning": "",
    "analysis": "",
    "analysis.section": "Chart Options Section Table",
}


def interface(documented=None):
    """A line for each fact. A compatible change adds lines, and never removes one.

    With a set of `documented` words, a class's other members are left out.
    """
    schema = json_schema()
    return {
        *_python_facts(documented),
        *_command_facts("evacsim", typer.main.get_command(build_app())),
        *_key_facts("scenario", schema, schema["$defs"]),
    }


def _python_facts(documented):
    for path, more in MODULES.items():
        module = importlib.import_module(path)
        for name in [*getattr(module, "__all__", ()), *more.split()]:
            value, name = getattr(module, name), f"{path}.{name}"
            yield name
            if isinstance(value, dict):
                yield from (f"{name}[{key!r}]" for key in value)
            elif callable(value) and name != "analysis.Results":  # only `load_results` makes one
                yield from _call_facts(name, value)
            for member in _members(value) if isinstance(value, type) else ():
                if documented is None or member in documented:
                    yield f"{name}.{member}"
                    if inspect.isfunction(method := getattr(value, member, None)):
                        yield from _call_facts(f"{name}.{member}", method)


def _members(kind):
    """Public methods, fields and attributes, without those inherited from a library."""
    for base in kind.__mro__:
        if base.__module__.partition(".")[0] in ("sim", "analysis"):
            assigned = re.findall(r"self\.(\w+)", inspect.getsource(base))
            names = {*vars(base), *inspect.get_annotations(base), *assigned}
            yield from (name for name in names if not name.startswith("_"))


def _call_facts(name, function):
    parameters = [p for p in inspect.signature(function).parameters.values() if p.name != "self"]
    named = [p for p in parameters if p.kind not in (p.VAR_POSITIONAL, p.VAR_KEYWORD)]
    yield f"{name} needs ({', '.join(p.name for p in named if p.default is p.empty)})"
    for place, parameter in enumerate(named):
        yield f"{name} takes {parameter.name}"
        if parameter.kind is not parameter.KEYWORD_ONLY:
            yield f"{name} takes {parameter.name} at position {place}"
        if isinstance(parameter.default, str | int | float | None):
            yield f"{name} takes {parameter.name} with default {parameter.default!r}"


def _command_facts(name, command):
    yield name
    arguments = [p for p in command.params if p.param_type_name == "argument"]
    yield from (f"{name} takes argument {place + 1}" for place in range(len(arguments)))
    for option in command.params:
        if option not in arguments:
            yield from (f"{name} {flag}" for flag in (*option.opts, *option.secondary_opts))
    for word, inner in getattr(command, "commands", {}).items():
        yield from _command_facts(f"{name} {word}", inner)


def _key_facts(key, node, definitions):
    yield key
    if "$ref" in node:
        node = definitions[node["$ref"].rpartition("/")[2]]
    for choice in node.get("enum", [node["const"]] if "const" in node else []):
        yield f"{key} may be {choice}"
    for option in node.get("anyOf", []):
        yield from _key_facts(key, option, definitions)
    if "items" in node:
        yield from _key_facts(f"{key}.N", node["items"], definitions)
    for name, inner in node.get("properties", {}).items():
        if key != "scenario.sweep":  # it repeats all the other keys
            yield from _key_facts(f"{key}.{name}", inner, definitions)


def freeze(project, folder):
    """Store the examples of each page that has Python among them, and the interface."""
    documented = set()
    for page in sorted((project / "docs").rglob("*.md")):
        examples = examples_of(page)
        if any(kind == "python" for kind, *_ in examples):
            text = page.read_text(encoding="utf-8")
            for code in re.findall(r"```.*?```|`.*?`", text, re.DOTALL):
                documented.update(re.findall(r"\w+", code))
            blocks = [
                f"```{kind}" + (f' title="{title}"' if title else "") + f"\n{text}```\n"
                for kind, title, text in examples
            ]
            frozen = folder / page.relative_to(project)
            frozen.parent.mkdir(parents=True, exist_ok=True)
            frozen.write_text("\n".join(blocks), encoding="utf-8")
    lines = sorted(interface(documented))
    (folder / "interface.txt").write_text("\n".join(lines) + "\n", encoding="utf-8")


if __name__ == "__main__":
    freeze(Path.cwd(), Path(__file__).parent / f"programs-{sys.argv[1]}")
