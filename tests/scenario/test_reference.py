from pathlib import Path

from sim.scenario import Scenario
from sim.scenario.documents import models_in
from sim.scenario.json_schema import json_schema
from sim.scenario.keys import parse_key
from sim.scenario.reference import reference_page


def test_the_reference_page_is_current():
    page = Path(__file__).parents[2] / "docs" / "reference" / "scenario.md"
    remedy = "run: python -m sim.scenario.reference > docs/reference/scenario.md"
    assert page.read_text("utf-8") == reference_page(), remedy


def test_every_key_is_described():
    models, undescribed = [Scenario], []
    for model in models:
        for name, field in model.model_fields.items():
            inner = models_in(field.annotation)
            models += [other for other in inner if other not in models]
            if not field.description and not (inner and inner[0].__doc__):
                undescribed.append(f"{model.__name__}.{name}")
    assert not undescribed


def test_the_json_schema_takes_what_people_write_and_offers_keys_to_sweep():
    schema = json_schema()
    assert schema["required"] == ["map"]
    assert "string" in [option["type"] for option in schema["$defs"]["Map"]["anyOf"]]
    assert schema["$defs"]["Network"]["properties"]["range"]["type"] == ["number", "string"]
    offered = schema["properties"]["sweep"]["properties"]
    assert {"guidance.k", "network.access_points.grid"} <= offered.keys()
    assert all(parse_key(key) for key in offered)
