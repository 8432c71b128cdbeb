"""Makes the pictures in docs/figures again. It needs Chromium.

python -m docs.tools.pictures [inference] [tutorial] [studies]

`studies` runs two bundled studies in full, which takes several minutes.
"""

import contextlib
import io
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import matplotlib.pyplot as plt
from PIL import Image
from playwright.sync_api import sync_playwright

from sim.bundled import MAPS
from tests.browser import BROWSERS
from tests.pages import examples_of

DOCS = Path(__file__).resolve().parents[1]
BLUE, RED, GREEN, GREY = "#0072b2", "#d55e00", "#009e73", "#cccccc"


def evacsim(*words):
    subprocess.run([sys.executable, "-m", "sim.cli", *words], check=True, stdout=subprocess.DEVNULL)


def save(name, source):
    """Narrow and in few colours, so that the repository stays small."""
    picture = Image.open(source).convert("RGB")
    picture.thumbnail((1400, 1400))
    picture.quantize(256, Image.Quantize.FASTOCTREE).save(DOCS / f"figures/{name}.png")


def tutorial():
    """The tutorial's town: the drawing of `check`, the top of the report, and the replay."""
    shutil.copy(MAPS / "town.osm.pbf", ".")
    for _, title, text in examples_of(DOCS / "tutorial.md"):
        if title:
            Path(title).write_text(text, "utf-8")
    evacsim("check", "town.yaml")
    save("check", "town-check.png")
    evacsim("run", "town.yaml", "--out", "results")
    evacsim("replay", "results")
    with sync_playwright() as playwright:
        program = next(filter(None, map(shutil.which, BROWSERS)))
        browser = playwright.chromium.launch(executable_path=program)
        for name, moment, size in (("report", "", (1000, 1340)), ("replay", "#t=840", (1280, 760))):
            page = browser.new_page(viewport=dict(zip(("width", "height"), size, strict=True)))
            page.goto(Path(f"results/{name}.html").resolve().as_uri() + moment)
            page.wait_for_timeout(2000)
            save(name, io.BytesIO(page.screenshot()))


def studies():
    for scenario, figure in (("k-sweep", "encounters"), ("selectors", "selectors")):
        evacsim("run", scenario, "--out", scenario)
        save(figure, f"{scenario}/figures/{figure}.png")


def inference():
    """A sketch of how a phone infers a blockage."""
    titles = (
        "1. The phone shows a route.\nIt cannot see the blockage.",
        "2. Its owner sees it and turns off.\nA fix is not where it was expected.",
        "3. It blames the road not taken,\ntells others, and plans again.",
    )
    figure, axes = plt.subplots(1, 3, figsize=(11, 3.3), layout="constrained")
    for ax, title in zip(axes, titles, strict=True):
        ax.hlines([0, 1], 0, 3, GREY, linewidth=9, capstyle="round", zorder=0)
        ax.vlines([0, 1, 2, 3], 0, 1, GREY, linewidth=9, capstyle="round", zorder=0)
        ax.plot(3, 0, "s", color=GREEN, markersize=16, zorder=3)
        ax.plot(1.6, 0, "X", color=RED, markersize=15, zorder=3)
        ax.text(3, -0.32, "refuge", ha="center")
        ax.set(xlim=(-0.3, 3.35), ylim=(-0.6, 1.55), aspect="equal", title=title)
        ax.axis("off")
    plan, walk, blame = axes
    plan.plot([0, 3], [0, 0], "--", color=BLUE, linewidth=2.5)
    plan.plot(0, 0, "o", color=BLUE, markersize=11)
    plan.text(0, -0.32, "home", ha="center")
    plan.text(1.6, -0.32, "blockage", ha="center", color=RED)
    walk.plot([1, 3], [0, 0], "--", color=BLUE, linewidth=2.5)
    for ax in (walk, blame):
        ax.plot([0, 1, 1], [0, 0, 0.9], color="black", linewidth=2)
    walk.plot([0, 0.95, 1], [0, 0, 0.9], "o", color="black", markersize=9)
    walk.plot(1.9, 0, "o", color=BLUE, markerfacecolor="white", markersize=9, zorder=4)
    walk.text(1.15, 0.72, "GPS fix")
    walk.text(1.9, -0.32, "expected", ha="center", color=BLUE)
    blame.plot([1.08, 1.92], [0, 0], color=RED, linewidth=9, alpha=0.5)
    blame.text(1.5, -0.32, "reported blocked", ha="center", color=RED)
    blame.plot([1, 1, 2, 2, 3], [0.9, 1, 1, 0, 0], "--", color=BLUE, linewidth=2.5)
    blame.plot([1, 0.3], [0.9, 1], "o", color=BLUE, markersize=11)
    arrow = {"arrowstyle": "->", "connectionstyle": "arc3,rad=0.6", "shrinkA": 8, "shrinkB": 8}
    blame.annotate("", (0.3, 1), (1, 0.9), arrowprops=arrow)
    blame.text(0.62, 1.25, "radio", ha="center")
    figure.savefig("inference.png", dpi=125)
    save("inference", "inference.png")


if __name__ == "__main__":
    parts = {part.__name__: part for part in (inference, tutorial, studies)}
    for part in sys.argv[1:] or parts:
        with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
            parts[part]()
