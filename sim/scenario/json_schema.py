"""The JSON Schema of scenarios, from which editors complete and check keys."""

from __future__ import annotations

import json
from typing import Any

from pydantic.json_schema import GenerateJsonSchema, JsonSchemaValue
from pydantic_core import core_schema

from sim.scenario.schema import Scenario
from sim.scenario.sweeps import STUDY_KEYS


class _AsWritten(GenerateJsonSchema):
    """Describes what may be written, which is more than what a model holds."""

    def model_schema(self, schema: core_schema.ModelSchema) -> JsonSchemaValue:
        described = super().model_schema(schema)
        shorthand = getattr(schema["cls"], "shorthand", None)
        if shorthand is None:
            return described
        lone = {k: v for k, v in described["properties"][shorthand].items() if k != "default"}
        return {"description": described.get("description", ""), "anyOf": [described, lone]}

    def field_title_should_be_set(self, schema: Any) -> bool:
        return False


def json_schema() -> dict[str, Any]:
    schema = Scenario.model_json_schema(schema_generator=_AsWritten)
    schema["properties"]["sweep"]["properties"] = {
        key: {"description": field.get("description", "")}
        for key, field in _keys(schema, schema, "")
    }
    return {"$schema": _AsWritten.schema_dialect, **schema, "title": "evacsim scenario"}


def schema_text() -> str:
    return json.dumps(json_schema(), indent=1) + "\n"


def _keys(root: dict[str, Any], node: dict[str, Any], prefix: str) -> list[tuple[str, Any]]:
    """The dotted keys that can be swept, so that editors offer them under `sweep`."""
    if node.get("$ref", "").endswith("/ClassFile"):  # it is written as one word
        return []
    if "$ref" in node:
        node = root["$defs"][node["$ref"].rpartition("/")[2]]
    found = [pair for option in node.get("anyOf", []) for pair in _keys(root, option, prefix)]
    for name, field in node.get("properties", {}).items():
        if prefix + name not in STUDY_KEYS:
            found += [(prefix + name, field), *_keys(root, field, f"{prefix}{name}.")]
    return found
