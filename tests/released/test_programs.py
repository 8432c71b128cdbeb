"""Programs written for each release still run. If a test fails, correct the code, not the files."""

from pathlib import Path

import pytest

from tests.pages import ROOT, examples_of, run_examples
from tests.released.programs import interface

RELEASES = sorted(Path(__file__).parent.glob("programs-*"))


def changed_pages():
    """The frozen pages whose examples `test_docs.py` does not already run from today's manual."""
    for release in RELEASES:
        for page in sorted(release.rglob("*.md")):
            frozen, today = examples_of(page), ROOT / page.relative_to(release)
            if not today.exists() or examples_of(today)[: len(frozen)] != frozen:
                yield pytest.param(page, id=page.relative_to(release.parent).as_posix())


@pytest.mark.parametrize("page", list(changed_pages()))
def test_the_examples_run_unchanged(page, tmp_path, monkeypatch):
    run_examples(page, tmp_path, monkeypatch)


@pytest.mark.parametrize("release", RELEASES, ids=lambda path: path.name)
def test_names_parameters_commands_flags_and_scenario_keys_still_exist(release):
    frozen = (release / "interface.txt").read_text(encoding="utf-8").splitlines()
    assert sorted(set(frozen) - interface()) == []
