"""The examples in the README and the manual run, and their links lead somewhere."""

import importlib
import inspect
import re

import pytest

from tests.pages import BLOCK, ROOT, examples_of, run_examples
from tests.released.programs import MODULES

PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted((ROOT / "docs").rglob("*.md"))]


def name_of(page):
    return page.relative_to(ROOT).as_posix()


def prose_of(page):
    return BLOCK.sub("", page.read_text(encoding="utf-8"))


def anchors_of(page):
    headings = re.findall(r"^#+ (.*)$", prose_of(page), re.MULTILINE)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize(
    "page",
    [page for page in PAGES if any(kind in ("python", "sh") for kind, *_ in examples_of(page))],
    ids=name_of,
)
def test_the_examples_run(page, tmp_path, monkeypatch):
    run_examples(page, tmp_path, monkeypatch)


@pytest.mark.parametrize("page", PAGES, ids=name_of)
def test_the_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", prose_of(page)):
        target = page.parent / path if path else page
        assert target.exists(), path
        assert not anchor or anchor in anchors_of(target), f"{path}#{anchor}"


@pytest.mark.parametrize("path", MODULES)
def test_each_public_function_documents_its_parameters_and_result(path):
    module, api = importlib.import_module(path), (ROOT / "docs/reference/api.md").read_text("utf-8")
    for name in getattr(module, "__all__", ()):
        assert f"::: {path}\n" in api or f"::: {path}.{name}\n" in api
        if inspect.isfunction(function := getattr(module, name)):
            said, signature = inspect.getdoc(function), inspect.signature(function)
            arguments = said.partition("Args:")[2].partition("\n\n")[0]
            assert re.findall(r"^    (\w+):", arguments, re.M) == list(signature.parameters), name
            assert ("Returns:" in said) == (signature.return_annotation != "None"), name
