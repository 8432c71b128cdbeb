// The player: holds the time and the selection, and connects the controls to the drawing.

const REACH_PX = 14, SLIDER_STEPS = 10000, SMALL_TOWN_ROADS = 500;

class Player {
  constructor(run) {
    Object.assign(this, { run, time: 0, selected: null, playing: false, pointer: null });
    this.seconds = run.timeline.times.length > 2 ? 90 : 45; // of playing, for the whole run
    const redraw = () => this.redraw();
    this.camera = new Camera(byId("map"), redraw);
    this.painter = new Painter(run, this.camera, redraw);
    this.chosen = new Chosen(run, (time) => this.seek(time));
    this.overview = new Overview(run, {
      layers: redraw,
      select: (mover) => this.select(mover, { frame: true }),
      look: (point) => this.look(point),
    });
    this.listenToMap();
    this.listenToControls();
    this.listenToKeys();
  }

  /** The share of the slider that one second of playing covers. */
  get pace() { return byId("speed").value / this.seconds; }

  /** Simulated seconds in one second of playing, at this point of the slider. */
  get rate() {
    const { run } = this, share = Math.min(run.shareAt(this.time), 1 - 1e-6);
    return (run.timeAt(share + 1e-6) - run.timeAt(share)) * 1e6 * this.pace;
  }

  seek(time) {
    this.time = clamp(time, 0, this.run.end);
    byId("time").value = SLIDER_STEPS * this.run.shareAt(this.time);
    this.redraw();
  }

  advance(share) { this.seek(this.run.timeAt(this.run.shareAt(this.time) + share)); }

  play(playing) {
    if (playing && this.time >= this.run.end) this.seek(0);
    Object.assign(this, { playing, lastFrame: null });
    byId("play").classList.toggle("playing", playing);
    byId("play").setAttribute("aria-label", playing ? "Pause" : "Play");
    this.redraw();
  }

  select(mover, { frame = false } = {}) {
    this.selected = mover;
    this.chosen.open(mover);
    if (frame) this.camera.fit(this.run.extent([mover]), this.freeArea());
    this.redraw();
  }

  /** The part of the map that no card covers. */
  freeArea() {
    const { width, height } = this.camera;
    const [overview, chosen] = ["overview", "chosen"].map((id) => byId(id).getBoundingClientRect());
    if (innerWidth <= 760) return [0, Math.max(overview.bottom, chosen.bottom), width, height - 20];
    return [overview.right, 0, chosen.left || width, height - 10];
  }

  centre(point) {
    const [left, top, right, bottom] = this.freeArea();
    this.camera.pin(point, [(left + right) / 2, (top + bottom) / 2]);
  }

  look(point) {
    byId("follow").checked = false;
    this.centre(point);
    this.redraw();
  }

  showAll() {
    const { run } = this, refuges = range(0, run.refuges.rows).map((row) => pointOf(run.refuges, row));
    const corners = run.roads.rows < SMALL_TOWN_ROADS ? range(0, run.junctions.rows).map((j) => pointOf(run.junctions, j)) : [];
    byId("follow").checked = false;
    this.camera.fit(run.extent([...run.drawn, ...run.fleet], [...refuges, ...corners]), this.freeArea());
    this.camera.leastScale = this.camera.scale / 30;
  }

  redraw() {
    this.request ??= requestAnimationFrame((now) => {
      if (this.playing) {
        const seconds = Math.min(now - (this.lastFrame ?? now), 200) / 1000;
        this.lastFrame = now;
        this.advance(seconds * this.pace);
        if (this.time >= this.run.end) this.play(false);
      }
      this.request = null;
      this.draw();
      if (this.playing) this.redraw();
    });
  }

  draw() {
    const { run, time, selected, rate } = this;
    const beliefs = run.evacuees.phone_recorded[selected] ? run.beliefsAt(selected, time) : null;
    const secondsAgo = (seconds) => run.timeAt(run.shareAt(time) - seconds * this.pace);
    const moment = { time, selected, beliefs, secondsAgo, layers: this.overview.layers };
    if (selected !== null && byId("follow").checked) this.centre(run.position(selected, time));
    this.painter.paint(moment);
    this.overview.show(time);
    if (selected !== null) this.chosen.show(moment);
    setText(byId("clock"), run.clock(time));
    setText(byId("rate"), `${rate < 10 ? rate.toPrecision(2) : whole(rate)}× real time`);
    byId("time").setAttribute("aria-valuetext", run.clock(time));
    this.showScale();
    this.showTip();
    if (!this.playing) this.remember();
  }

  showScale() {
    const most = 130 / this.camera.scale, power = 10 ** Math.floor(Math.log10(most));
    const metres = power * [5, 2, 1].find((step) => step * power <= most);
    byId("scale").style.width = `${metres * this.camera.scale}px`;
    setText(byId("scale"), metres < 1000 ? `${metres} m` : `${metres / 1000} km`);
  }

  /** The drawn evacuee or vehicle nearest to a spot on the screen, or null. */
  moverAt(spot) {
    const { people = [], vehicles = [] } = this.painter, { evacuees } = this.overview.layers;
    let best = null, least = REACH_PX;
    for (const { who, place } of [...vehicles, ...(evacuees ? people : [])]) {
      const away = distance(spot, this.camera.toScreen(place));
      if (away < least) [best, least] = [who, away];
    }
    return best;
  }

  tipAt(spot) {
    const { run, camera, time } = this, mover = this.moverAt(spot);
    const near = (point) => distance(spot, camera.toScreen(point)) < REACH_PX;
    byId("map").classList.toggle("pointing", mover !== null);
    // Those who were caught in a refuge stay under its disc, and would hide it from the pointer.
    const inRefuge = time >= run.evacuees.arrived_s[mover] && near(pointOf(run.refuges, run.evacuees.refuge[mover]));
    if (mover !== null && !inRefuge) return `${moverName(run, mover)}\n${doingText(run, mover, time)}`;
    const refuge = run.refuges.x.findIndex((_, row) => near(pointOf(run.refuges, row)));
    if (refuge >= 0) return refugeTip(run, refuge, time);
    const { x, y, backhaul, fails_s } = run.access_points, point = x.findIndex((_, row) => near([x[row], y[row]]));
    if (point >= 0 && this.overview.layers.access) {
      if (time >= fails_s[point]) return `Access point\nFailed at ${run.clock(fails_s[point])}`;
      return `Access point\n${backhaul[point] ? "Wired to the others" : "Has no backhaul"}`;
    }
    const road = roadNear(run, camera.toMap(spot), 5 / camera.scale);
    return road < 0 ? "" : roadText(run, road, time);
  }

  showTip() {
    const tip = byId("tip"), text = this.pointer ? this.tipAt(this.pointer) : "";
    tip.hidden = !text;
    if (!text) return;
    setText(tip, text);
    const [left, top] = this.pointer, flipped = [left > this.camera.width - 280, top > this.camera.height - 90];
    tip.style.left = `${left + (flipped[0] ? -14 : 14)}px`;
    tip.style.top = `${top + (flipped[1] ? -14 : 14)}px`;
    tip.style.translate = flipped.map((flip) => (flip ? "-100%" : "0")).join(" ");
  }

  /** Keep the moment and the selection in the address, so that they can be passed on. */
  remember() {
    clearTimeout(this.remembering);
    this.remembering = setTimeout(() => {
      const person = this.selected !== null && this.selected < this.run.count;
      const hash = `#t=${Number(this.time.toFixed(2))}${person ? `&evacuee=${this.selected}` : ""}`;
      if (hash === (location.hash || "#t=0")) return;
      try {
        history.replaceState(null, "", hash);
      } catch {
        // A page inside a sandboxed frame may not, and loses nothing by it.
      }
    }, 400);
  }

  recall(selected = null) {
    const words = new URLSearchParams(location.hash.slice(1)), evacuee = words.get("evacuee") ?? selected;
    this.seek(Number(words.get("t")) || this.run.timeAt(byId("time").value / SLIDER_STEPS));
    if (evacuee !== null && this.run.evacuees.drawn[Number(evacuee)]) this.select(Number(evacuee), { frame: true });
  }

  listenToMap() {
    this.camera.listen({
      click: (spot) => {
        const mover = this.moverAt(spot);
        if (mover !== null) this.select(mover);
      },
      hover: (spot) => { this.pointer = spot; this.showTip(); },
      drag: () => { this.pointer = null; byId("follow").checked = false; },
    });
    new ResizeObserver(() => { this.camera.measure(); paintChart(this.run); this.redraw(); }).observe(byId("map"));
  }

  listenToControls() {
    const { run } = this, slider = byId("time"), number = byId("number");
    slider.oninput = slider.onchange = () => {
      this.time = run.timeAt(slider.value / SLIDER_STEPS);
      this.redraw();
    };
    byId("play").onclick = () => this.play(!this.playing);
    byId("speed").onchange = byId("follow").onchange = () => this.redraw();
    byId("close").onclick = () => this.select(null);
    byId("zoom-in").onclick = () => this.camera.zoom(1.6);
    byId("zoom-out").onclick = () => this.camera.zoom(1 / 1.6);
    byId("fit").onclick = () => this.showAll();
    byId("theme").onclick = () => {
      const root = document.documentElement.dataset;
      root.theme = root.theme === "dark" ? "light" : "dark";
      paintChart(run);
      this.redraw();
    };
    window.onhashchange = () => this.recall();

    number.max = run.count - 1;
    number.oninput = () => {
      const missing = run.evacuees.drawn[number.valueAsNumber] === 0;
      number.setCustomValidity(missing ? `Not drawn. Replay with --evacuee ${number.value}.` : "");
    };
    byId("finder").onsubmit = (event) => {
      event.preventDefault();
      this.select(number.valueAsNumber, { frame: true });
    };
    const interest = run.evacuees.phone_recorded.map((recorded) => 1000 * recorded);
    for (const evacuee of run.encounters.evacuee) interest[evacuee] += 1;
    const eventful = [...run.drawn].sort((a, b) => interest[b] - interest[a]);
    byId("eventful").onclick = () => {
      this.select(eventful[(eventful.indexOf(this.selected) + 1) % eventful.length], { frame: true });
    };
  }

  listenToKeys() {
    const actions = {
      " ": () => this.play(!this.playing),
      ArrowLeft: (event) => (event.shiftKey ? this.seek(this.time - 1) : this.advance(-0.01)),
      ArrowRight: (event) => (event.shiftKey ? this.seek(this.time + 1) : this.advance(0.01)),
      Home: () => this.seek(0),
      End: () => this.seek(this.run.end),
      Escape: () => this.select(null),
      "+": () => this.camera.zoom(1.6),
      "=": () => this.camera.zoom(1.6),
      "-": () => this.camera.zoom(1 / 1.6),
      0: () => this.showAll(),
    };
    document.addEventListener("keydown", (event) => {
      const typing = event.target.matches("select, input[type=number]");
      const pressing = event.key === " " && event.target.matches("button, summary, input[type=checkbox]");
      if (typing || pressing || event.ctrlKey || event.metaKey || event.altKey || !actions[event.key]) return;
      event.preventDefault();
      actions[event.key](event);
    });
    // After a click with the pointer, space should play, and not press the same button again.
    document.addEventListener("click", (event) => {
      if (event.detail && !event.target.matches("select, option, input[type=number], input[type=range]")) document.activeElement.blur();
    });
  }
}

async function start() {
  document.documentElement.dataset.theme = matchMedia("(prefers-color-scheme: dark)").matches ? "dark" : "light";
  if (!window.DecompressionStream) {
    byId("trouble").hidden = false;
    return setText(byId("trouble"), "This browser is too old for the replay. Use one from 2023 or later.");
  }
  const data = JSON.parse(byId("recording").textContent);
  const player = (window.player = new Player(new Run(data, await unpackTables(data.tables))));
  player.showAll();
  player.recall(data.selected);
  player.draw();
  document.body.dataset.ready = "";
}

start();
