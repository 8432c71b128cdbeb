"""The pages that MkDocs makes as it builds the site: the README, and the notebooks after a run."""

import re
import tempfile
from pathlib import Path

import nbformat
from mkdocs.structure.files import File
from nbclient import NotebookClient
from nbconvert import MarkdownExporter

ROOT = Path(__file__).resolve().parents[2]


def on_files(files, config):
    readme = (ROOT / "README.md").read_text("utf-8")
    # Only the manual is part of the site, so a link to another file of the project becomes text.
    readme = re.sub(r"\[([^\]]+)\]\((?!docs/|https?:|#)([^)]+)\)", r"\1 (`\2`)", readme)
    files.append(File.generated(config, "index.md", content=readme.replace("](docs/", "](")))
    for path in sorted((ROOT / "docs/notebooks").glob("*.ipynb")):
        page, pictures = executed(path)
        for name, content in {f"{path.stem}.md": page, **pictures}.items():
            files.append(File.generated(config, f"notebooks/{name}", content=content))
    return files


def on_page_markdown(markdown, page, **_):
    if page.file.src_uri.startswith("notebooks/"):
        return f"{markdown}\n\n[Download this notebook]({page.file.name}.ipynb)"
    return markdown.replace(".ipynb)", ".md)")


def executed(path):
    """A notebook with its output, as Markdown and pictures. An error in a cell stops the build."""
    notebook = nbformat.read(path, as_version=4)
    with tempfile.TemporaryDirectory() as folder:
        NotebookClient(notebook, timeout=1800, resources={"metadata": {"path": folder}}).execute()
    for cell in notebook.cells:
        if cell.cell_type == "code" and "analysis.plot_" in cell.source and not cell.outputs:
            raise RuntimeError(f"{path.name} does not show the figure of: {cell.source}")
    page, made = MarkdownExporter().from_notebook_node(notebook, {"unique_key": path.stem})
    return page, made["outputs"]
