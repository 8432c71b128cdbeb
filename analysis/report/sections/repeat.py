"""All that is needed to repeat the study."""

from __future__ import annotations

import json
from typing import Any

import pandas as pd

from analysis.results import Results
from analysis.section import Options, Section, Table


def section(results: Results, options: Options) -> Section:
    manifest = results.manifest
    path = results.folder / "scenario.yaml"
    scenario = (
        path.read_text("utf-8") if path.is_file() else json.dumps(manifest["given"], indent=2)
    )
    command = "evacsim run scenario.yaml --out repeated"
    alone = manifest["replications"] == 1 < manifest["scenario"]["replications"]
    if alone or manifest["first_replication"]:
        command += f" --only-replication {manifest['first_replication']}"
    settings = {
        key: _text(value) for key, value in manifest["settings"].items() if value is not None
    }
    settings |= dict.fromkeys(results.swept, "swept")
    return Section(
        "Repeating this study",
        paragraphs=[
            "Save this scenario as scenario.yaml and run the command under it. With the same "
            "inputs and versions, the tables come out the same on any number of workers."
        ],
        listings=[scenario.rstrip(), command],
        tables=[
            Table(
                "Inputs",
                pd.DataFrame(manifest["inputs"].items(), columns=["Input", "SHA-256"]),
                folded=True,
                prose=True,
            ),
            _versions(results),
            Table(
                "Every setting",
                pd.DataFrame(settings.items(), columns=["Key", "Value"]),
                True,
                prose=True,
            ),
        ],
    )


def _versions(results: Results) -> Table:
    engines = results.manifest.get("engines", [])
    if len(engines) < 2:
        versions = results.manifest["versions"].items()
        return Table("Versions", pd.DataFrame(versions, columns=["Of", "Version"]), True)
    columns = {
        f"Engine {number}": {"runs": f"{engine['runs']:,}", "replications": _spans(engine)}
        | engine["versions"]
        for number, engine in enumerate(engines, 1)
    }
    cells = pd.DataFrame(columns).fillna("").reset_index(names="Of")
    return Table("The engines, and the runs that each computed", cells)


def _spans(engine: dict[str, Any]) -> str:
    """`0 to 2; 3 (4 of the sweep points)`."""
    return _text(
        "; ".join(
            " to ".join(map(str, sorted({span["first"], span["last"]})))
            + ("" if span["points"] == "all" else f" ({len(span['points'])} of the sweep points)")
            for span in engine["computed"]
        )
    )


def _text(value: object) -> str:
    text = value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)
    return text if len(text) <= 100 else f"{text[:99]}…"
