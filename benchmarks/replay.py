"""How smoothly the replay page plays with 1,000 evacuees, and what recording costs.

    python benchmarks/replay.py [EVACUEES]

It needs Playwright and a Chromium on PATH. Headless Chromium draws in software, with no graphics
card. Beside each case stands a page that only clears the same canvas: the browser's own floor.
"""

from __future__ import annotations

import shutil
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
from playwright.sync_api import sync_playwright

from analysis.replay.gif import replay_gif
from analysis.replay.html import replay_page
from analysis.replay.recording import read_recording, spread
from sim.cli.commands.replay import MOST_PHONES
from sim.experiment.inputs.site import prepare_site
from sim.experiment.recording.record import record
from sim.experiment.replication import Replication
from sim.scenario import load_scenario

FRAMES = 150
TARGET_MS = 1000 / 30

# Plays from the first minute, when nearly everybody is walking, and gives the time between frames.
PLAY = """async (frames) => {
  player.select(null); player.showAll(); player.seek(60);
  let each = () => {};
  %s
  player.play(true);
  const stamps = [];
  while (stamps.length <= frames) {
    await new Promise(requestAnimationFrame);
    stamps.push(performance.now());
    each(stamps.length);
  }
  player.play(false);
  return stamps;
}"""
CASES = {
    "playing, with radio links": "",
    "playing, while dragged": "each = (n) => { player.camera.x += 9 * Math.cos(n / 25); };",
    "playing, while zoomed in": "each = () => player.camera.zoom(1.012);",
    "following one evacuee": "byId('eventful').click(); byId('follow').checked = true;",
    "floor: a cleared canvas": "player.draw = () => byId('people').getContext('2d')"
    ".clearRect(0, 0, 9999, 9999);",
}


def make_page(evacuees: int) -> bytes:
    scenario = load_scenario("k-sweep", {"evacuees.count": evacuees, "sweep": {}})
    site, followed = prepare_site(scenario), spread(evacuees, MOST_PHONES).tolist()
    record(Replication(0).wire(scenario, site), followed[:1])  # loads the kernels
    marks = [time.perf_counter()]
    Replication(0).wire(scenario, site).finish()
    marks.append(time.perf_counter())
    recording = read_recording(record(Replication(0).wire(scenario, site), followed))
    marks.append(time.perf_counter())
    page = replay_page(recording, "k-sweep", "replication 0")
    marks.append(time.perf_counter())
    film = replay_gif(recording, "k-sweep", "replication 0")
    plain, recorded, packed, filmed = np.diff([*marks, time.perf_counter()])
    print(f"{evacuees:,} evacuees on {len(recording.roads):,} roads")
    print(f"run {plain:.2f} s, recorded run {recorded:.2f} s")
    print(f"page {packed:.2f} s, {len(page) / 1e6:.2f} MB")
    print(f"GIF {filmed:.1f} s, {len(film) / 1e6:.1f} MB")
    return page


def main() -> None:
    content = make_page(int(sys.argv[1]) if len(sys.argv) > 1 else 1000)
    program = shutil.which("chromium") or shutil.which("chromium-browser")
    with tempfile.TemporaryDirectory() as folder, sync_playwright() as playwright:
        path = Path(folder, "replay.html")
        path.write_bytes(content)
        browser = playwright.chromium.launch(executable_path=program)
        page = browser.new_page(viewport={"width": 1366, "height": 768})
        page.goto(path.as_uri())
        page.wait_for_selector("body[data-ready]")
        print(f"Chromium {browser.version}, ready in {page.evaluate('performance.now()'):.0f} ms")
        print(f"{'':<28}{'frames/s':>9}{'median ms':>11}{'95% ms':>9}")
        for name, setup in CASES.items():
            gaps = np.diff(page.evaluate(PLAY % setup, FRAMES))
            median, slow = np.percentile(gaps, [50, 95])
            verdict = "" if gaps.mean() <= TARGET_MS else "  misses 30 frames/s"
            print(f"{name:<28}{1000 / gaps.mean():>9.1f}{median:>11.1f}{slow:>9.1f}{verdict}")


if __name__ == "__main__":
    main()
