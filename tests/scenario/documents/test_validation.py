from typing import Literal

import pytest
from pydantic import BaseModel, ConfigDict, Field

from sim.core.errors import InputError
from sim.scenario.documents import load_document, validate


class Site(BaseModel):
    model_config = ConfigDict(extra="forbid")
    weight: float = Field(ge=0)
    kind: Literal["bridge", "street"] = "street"


class Problem(BaseModel):
    model_config = ConfigDict(extra="forbid")
    sites: list[Site]
    depot: int | Site = 0


@pytest.mark.parametrize(
    ("text", "line", "message"),
    [
        ("sites:\n- weight: 1\n- wieght: 1\n", 3, "'sites.1.wieght'. Did you mean 'weight'?"),
        ("sites:\n- kind: bridge\n", 2, "'sites.0.weight' is missing"),
        ("sites:\n- weight: 1\n  kind: brige\n", 3, "Did you mean 'bridge'?"),
        ("sites:\n- weight: -1\n", 2, "cannot be -1. It must be at least 0."),
        ("sites: 3\n", 1, "Give a list"),
        ("sites: []\ndepot:\n  weight: heavy\n", 3, "depot.weight cannot be 'heavy'"),
        ("sites: []\nkind: bridge\n", 2, "Did you mean 'sites.kind'?"),
        ("sites: [{weight: 1,5}]\n", 1, "write decimals with a point"),
    ],
)
def test_the_first_fault_gets_its_line_and_a_remedy(tmp_path, text, line, message):
    (tmp_path / "p.yaml").write_text(text)
    with pytest.raises(InputError) as caught:
        validate(Problem, load_document(tmp_path / "p.yaml"))
    assert message in str(caught.value)
    assert caught.value.line == line
