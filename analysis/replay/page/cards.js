// The two cards over the map. Names from the scenario only ever become text nodes.

const MOST_LINKED = 2000, MOST_TRAILED = 300;

function element(tag, properties = {}, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

function setText(target, text) {
  if (target.textContent !== text) target.textContent = text;
}

function mark(shape, shade) {
  const made = element("i", { className: `mark ${shape}` });
  made.style.setProperty("--colour", `var(--${shade})`);
  return made;
}

class Overview {
  /** `on` has `layers()`, `select(mover)` and `look(point)`. */
  constructor(run, on) {
    this.run = run;
    const { end_s, evacuee, ends_dry } = run.walks, kinds = run.vehicles.kind;
    const everStuck = end_s.some((end, row) => end < run.doneAt(evacuee[row]) && !ends_dry[row]);
    const everDry = run.tallies.stoppedDry.length > 0;
    const everWaiting = run.tallies.left.length < run.count || run.tallies.left.at(-1) > 0;
    const repaired = run.tallies.reopened[0] < Infinity;
    this.counts = [
      ["waiting", "not left yet", "waiting", everWaiting],
      ["walking", "walking", "walker", true],
      ["arrived", "arrived", "refuge", true],
      ["stuck", "stuck", "stuck", everStuck],
      ["dry", "wait on dry ground", "dry", everDry],
      ["caught", "caught", "caught", run.hasFlood],
      ["flooded", "of road flooded", "flooded", run.hasFlood],
      ["encounters", "encounters", "blocked", true],
      ["blocked", "blockages", "blocked", true],
      ["reopened", "cleared", "reopened", repaired],
    ].filter((row) => row[3]).map(([key, name, shade]) => {
      const value = element("dd", { id: `count-${key}` }), box = element("div", {}, element("dt", {}, name), value);
      box.style.borderColor = `var(--${shade})`;
      byId("counts").append(box);
      return [key, value];
    });

    this.layers = {};
    const crowd = run.drawn.length;
    for (const [key, name, shape, shade, present, shown = true] of [
      ["evacuees", "Evacuees", "dot", "walker", true],
      [null, "who go without advice", "dot", "unguided", run.evacuees.app.some((app) => app !== "followed")],
      [null, "who wait on dry ground", "dot", "dry", everDry],
      [null, "who are caught", "wedge", "caught", run.hasFlood],
      ["water", "Water", "square", "water", run.hasFlood],
      [null, "and flooded roads", "", "flooded", run.hasFlood],
      ["trails", "Trails", "", "walker", true, crowd <= MOST_TRAILED],
      ["blocked", "Blockages and closures", "cross", "blocked", true],
      ["reopened", "Cleared blockages", "cross", "reopened", repaired],
      ["crews", "Repair crews", "square", "crew", kinds.includes("crew")],
      ["trucks", "Relief trucks", "square", "truck", kinds.some((kind) => kind !== "crew")],
      [null, "Depots and drop-offs", "diamond", "quiet", run.relief_sites.rows > 0],
      ["links", "Radio links", "thin", "link", run.range !== null, crowd <= MOST_LINKED],
      ["access", "Access points", "triangle", "link", run.access_points.rows > 0],
      ["hazard", "Chance of a blockage", "", "stuck", run.roads.p.some((p) => p > 0), false],
    ]) {
      if (!present) continue;
      const box = element("input", { type: "checkbox", checked: shown, name: key ?? "" });
      if (key) this.layers[key] = shown;
      else box.style.visibility = "hidden";
      box.onchange = () => { this.layers[key] = box.checked; on.layers(); };
      byId("layers").append(element("label", { className: "row" }, box, mark(shape, shade), name));
    }

    this.heads = run.refuges.name.map((name, refuge) => {
      const heads = element("b"), onclick = () => on.look(pointOf(run.refuges, refuge));
      byId("refuges").append(element("button", { onclick }, element("bdi", {}, name), heads));
      return heads;
    });
    for (const mover of run.fleet) {
      byId("vehicles").append(element("button", { onclick: () => on.select(mover) }, moverName(run, mover)));
    }
    byId("vehicle-list").hidden = !run.fleet.length;
    byId("refuge-list").open = run.refuges.rows <= 4 && innerWidth > 760;
    byId("refuge-list").ontoggle = on.layers;
    byId("key").open = innerWidth > 760;
    byId("sample").hidden = crowd === run.count;
    setText(byId("sample"), `The map shows ${whole(crowd)} of the ${whole(run.count)} evacuees.`);
  }

  show(time) {
    const counts = this.run.countsAt(time);
    for (const [key, value] of this.counts) setText(value, (key === "flooded" ? lengthText : whole)(counts[key]));
    if (byId("refuge-list").open) this.heads.forEach((heads, refuge) => setText(heads, refugeText(this.run, refuge, time)));
  }
}

class Chosen {
  constructor(run, seek) { Object.assign(this, { run, seek }); }

  open(mover) {
    const { run } = this;
    byId("chosen").hidden = mover === null;
    if (mover === null) return;
    setText(byId("who"), moverName(run, mover));
    setText(byId("about"), aboutText(run, mover));
    byId("phone").hidden = !run.evacuees.phone_recorded[mover];
    byId("fix-row").hidden = run.inference === "direct";
    const story = storyOf(run, mover);
    this.times = story.map(([time]) => time);
    this.past = null;
    byId("story").replaceChildren(...story.map(([time, shade, text]) => {
      const when = element("time", {}, run.clock(time + SOONER_S));
      when.style.width = `${run.clock(run.end).length + 1.5}ch`;
      when.style.borderColor = `var(--${shade})`;
      return element("button", { onclick: () => this.seek(time + 0.01) }, when, element("span", {}, text));
    }));
  }

  show({ time, selected, beliefs }) {
    const { run } = this, story = byId("story"), past = after(this.times, time);
    setText(byId("doing"), doingText(run, selected, time));
    if (past !== this.past) {
      this.past = past;
      [...story.children].forEach((line, place) => line.classList.toggle("later", place >= past));
      story.scrollTop = (story.children[past - 1]?.offsetTop ?? 0) - story.clientHeight / 2;
    }
    if (!beliefs) return;
    const first = run.firstFix[selected], done = run.evacuees.refuge[selected] >= 0 ? ", on arrival" : ", when caught";
    setText(byId("belief-title"), `The phone against the truth${time >= run.doneAt(selected) ? done : ""}`);
    setText(byId("fixes"), whole(after(run.fixes.time_s, time, first, run.firstFix[selected + 1]) - first));
    for (const kind of ["known", "unknown", "mistaken"]) setText(byId(kind), whole(beliefs[kind].length));
  }
}
