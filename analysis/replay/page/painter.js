// Draws one moment on the map.

const TURN = 2 * Math.PI, WIDE_ROAD_M = 9, MOST_LABELS = 40, MOST_STAMPED = 3000;
const CORNERS = {
  triangle: [[0, -1], [1, 0.8], [-1, 0.8]],
  wedge: [[0, 1], [1, -0.8], [-1, -0.8]],
  diamond: [[0, -1], [1, 0], [0, 1], [-1, 0]],
};
const SHADES_OF_STATES = { [NOT_LEFT]: "waiting", [STUCK]: "stuck", [ARRIVED]: "refuge", [ON_DRY_GROUND]: "dry", [CAUGHT]: "caught" };
const FONT = "600 12px system-ui, sans-serif";

class Painter {
  constructor(run, camera, redraw) {
    Object.assign(this, { run, camera, colours: {}, sprites: new Map() });
    this.streets = new Backdrop(camera, redraw);
    this.damage = new Backdrop(camera, redraw);
    this.water = run.hasFlood ? new WaterShapes(run) : null;
    this.lanes = new Path2D();
    this.avenues = new Path2D();
    for (let road = 0; road < run.roads.rows; road++) {
      const width = run.roads.width_m[road];
      run.trace(width >= WIDE_ROAD_M && width < Infinity ? this.avenues : this.lanes, road);
    }
    this.buildings = new Path2D();
    const { building, x, y } = run.outlines;
    building.forEach((number, row) => {
      this.buildings[number === building[row - 1] ? "lineTo" : "moveTo"](x[row], y[row]);
    });
  }

  /** `moment` has the time, the selected mover, its phone's beliefs and the layers to show. */
  paint(moment) {
    const { run, camera } = this, { time, layers, selected } = moment;
    const theme = document.documentElement.dataset.theme;
    if (theme !== this.theme) {
      Object.assign(this, { theme, colours: {}, sprites: new Map() });
    }
    this.unit = clamp(Math.sqrt(camera.scale / 0.3), 0.7, 2.2); // marks grow slowly with the zoom
    const pen = penFor(byId("people"), camera, { alpha: false });
    const changes = [after(run.tallies.blocked, time), after(run.tallies.reopened, time), layers.water && this.water.versionAt(time)];
    const version = [theme, layers.hazard, layers.blocked, layers.reopened, changes, moment.beliefs?.version];
    this.damage.show(pen, version, (own) => {
      this.streets.settled = true;
      this.streets.show(own, [theme, layers.hazard], (ground) => this.paintStreets(ground, layers));
      this.streets.settled = false;
      if (layers.water) this.paintWater(own, time);
      this.paintDamage(own, moment);
    });

    this.pen = pen;
    this.people = run.drawn
      .map((who) => ({ who, state: run.stateAt(who, time) }))
      .filter((person) => person.state !== ARRIVED);
    for (const person of this.people) person.place = run.position(person.who, time);
    this.vehicles = run.fleet.filter((who) => layers[`${run.kindOf(who)}s`]).map((who) => ({ who, place: run.position(who, time) }));
    const emphasis = selected === null ? 1 : 0.45;
    if (layers.links) this.paintLinks(time, emphasis);
    if (layers.trails && layers.evacuees && selected === null) this.paintTrails(time);
    if (layers.access) this.paintAccessPoints(time);
    if (selected !== null) this.paintWays(moment);
    if (layers.evacuees) this.paintEvacuees(moment, emphasis);
    this.paintDrives(moment);
    this.paintPlaces(time);
    this.paintVehicles(moment);
    if (selected !== null) this.paintSelected(moment);
  }

  colour(name) { return (this.colours[name] ??= colour(name)); }

  /** Run `draw` with the pen in metres. */
  inMetres(pen, draw) {
    const { scale } = this.camera;
    pen.save();
    pen.transform(scale, 0, 0, -scale, ...this.camera.toScreen([0, 0]));
    draw();
    pen.restore();
  }

  stroke(pen, path, name, pixels, { alpha = 1, dashes = [], round = true } = {}) {
    this.inMetres(pen, () => {
      pen.strokeStyle = this.colour(name);
      pen.globalAlpha = alpha;
      pen.lineWidth = pixels / this.camera.scale;
      [pen.lineCap, pen.lineJoin] = round ? ["round", "round"] : ["butt", "bevel"];
      pen.setLineDash(dashes.map((length) => length / this.camera.scale));
      pen.stroke(path);
    });
  }

  pathOf(roads) {
    const path = new Path2D();
    for (const road of roads) this.run.trace(path, road);
    return path;
  }

  paintStreets(pen, layers) {
    const { run, camera } = this;
    pen.fillStyle = this.colour("ground");
    pen.fillRect(0, 0, camera.width, camera.height);
    pen.fillStyle = this.colour("building");
    this.inMetres(pen, () => pen.fill(this.buildings));
    const lane = clamp(3.3 * camera.scale, 0.6, 9);
    this.stroke(pen, this.lanes, "road", lane, { round: lane > 2 });
    this.stroke(pen, this.avenues, "road", 2 * lane, { round: lane > 2 });
    if (!layers.hazard) return;
    const SHADES = 8, most = run.roads.p.reduce((a, b) => Math.max(a, b), 1e-9);
    const shade = run.roads.p.map((p) => Math.round(SHADES * Math.sqrt(p / most)));
    for (let level = 1; level <= SHADES; level++) {
      const roads = range(0, run.roads.rows).filter((road) => shade[road] === level);
      this.stroke(pen, this.pathOf(roads), "stuck", lane + 1, { alpha: (level / SHADES) ** 1.5 });
    }
  }

  paintWater(pen, time) {
    this.inMetres(pen, () => this.water.paintArea(pen, time, this.colour("water")));
    this.stroke(pen, this.water.stretchesAt(time), "flooded", 1.2 * this.unit + 0.5, { round: false });
  }

  /** A cross for each of these blockages that lies at a point, and a line along each of the others. */
  paintBlockages(pen, rows, name, pixels, alpha = 1) {
    const { run } = this, path = new Path2D(), arm = (1.5 * pixels) / this.camera.scale;
    for (const row of rows) {
      const [road, from, to] = stretchOf(run.blockages, row), [x, y] = run.pointOn(road, from);
      if (from < to) run.trace(path, road, from, to);
      for (const slope of from < to ? [] : [1, -1]) {
        path.moveTo(x - arm, y - slope * arm);
        path.lineTo(x + arm, y + slope * arm);
      }
    }
    this.stroke(pen, path, name, pixels, { alpha });
  }

  paintDamage(pen, { time, layers, beliefs }) {
    const { blocked, reopened } = this.run.damageAt(time), width = 1.9 * this.unit;
    const isWet = (row) => this.run.blockages.cause[row] === "flood", dry = (rows) => rows.filter((row) => !isWet(row));
    if (layers.reopened) this.paintBlockages(pen, reopened, "reopened", width);
    if (beliefs) {
      const known = new Set(beliefs.known), isKnown = (row) => known.has(this.run.blockages.line[row]);
      this.paintBlockages(pen, beliefs.present.filter(isWet).filter(isKnown), "flooded", 2 * width);
      this.paintBlockages(pen, dry(beliefs.present).filter((row) => !isKnown(row)), "blocked", width, 0.35);
      this.paintBlockages(pen, dry(beliefs.present).filter(isKnown), "blocked", 1.5 * width);
      this.stroke(pen, this.pathOf(beliefs.mistaken), "mistaken", 2.2 * width);
    } else if (layers.blocked) {
      this.paintBlockages(pen, dry(blocked), "blocked", width, 0.85);
    }
  }

  /** Where each radio is. The phones at one refuge count as one, and those of the caught are dead. */
  radiosAt(time) {
    const { run } = this, { x, y, fails_s, rows } = run.access_points;
    const hasPhone = (who) => run.evacuees.app[who] !== "none";
    this.firstPhone ??= run.drawn.filter(hasPhone).reduce((first, who) => {
      const refuge = run.evacuees.refuge[who];
      if (refuge >= 0) first[refuge] = Math.min(first[refuge], run.evacuees.arrived_s[who]);
      return first;
    }, new Array(run.refuges.rows).fill(Infinity));
    return [
      ...range(0, rows).filter((row) => time < fails_s[row]).map((row) => [x[row], y[row]]),
      ...range(0, run.refuges.rows)
        .filter((refuge) => this.firstPhone[refuge] <= time && !run.isFlooded(refuge, time))
        .map((refuge) => pointOf(run.refuges, refuge)),
      ...this.people.filter(({ who, state }) => hasPhone(who) && state !== CAUGHT).map(({ place }) => place),
      ...run.fleet.filter((_, row) => run.vehicles.on_duty_s[row] <= time).map((who) => run.position(who, time)),
    ];
  }

  paintLinks(time, emphasis) {
    const radios = this.radiosAt(time), path = new Path2D();
    const links = radioLinks(radios, this.run.range);
    for (const [a, b] of links) {
      path.moveTo(...radios[a]);
      path.lineTo(...radios[b]);
    }
    const alpha = emphasis * (links.length > 500 ? 0.4 : 0.8);
    this.stroke(this.pen, path, "link", 1 / (window.devicePixelRatio || 1), { alpha, round: false });
  }

  paintTrails(time) {
    const path = new Path2D(), seconds = 45;
    for (const { who } of this.people) this.run.traceTrack(path, who, time - seconds, time);
    this.stroke(this.pen, path, "walker", 2 * this.unit, { alpha: 0.3, round: false });
  }

  /** A small picture, drawn once and stamped many times. */
  stamp(name, shape, radius, [left, top]) {
    const key = `${name} ${shape} ${radius}`, side = 2 * Math.ceil(radius + 2);
    if (!this.sprites.has(key)) {
      const canvas = document.createElement("canvas"), pen = penFor(canvas, { width: side, height: side });
      pen.translate(side / 2, side / 2);
      if (shape === "dot") pen.arc(0, 0, radius, 0, TURN);
      if (shape === "square") pen.roundRect(-radius, -radius, 2 * radius, 2 * radius, radius / 3);
      for (const [x, y] of CORNERS[shape] ?? []) pen.lineTo(x * radius, y * radius);
      pen.closePath();
      Object.assign(pen, { fillStyle: this.colour(name), strokeStyle: this.colour("card"), lineWidth: 2 });
      pen.stroke();
      pen.fill();
      this.sprites.set(key, canvas);
    }
    this.pen.drawImage(this.sprites.get(key), left - side / 2, top - side / 2, side, side);
  }

  ring([left, top], radius, name, { width = 2, alpha = 1, share = 1 } = {}) {
    const pen = this.pen;
    Object.assign(pen, { strokeStyle: this.colour(name), lineWidth: width, globalAlpha: alpha });
    pen.beginPath();
    pen.arc(left, top, radius, -TURN / 4, (share - 1 / 4) * TURN);
    pen.stroke();
    pen.globalAlpha = 1;
  }

  inView([left, top]) {
    return left > -30 && top > -30 && left < this.camera.width + 30 && top < this.camera.height + 30;
  }

  paintAccessPoints(time) {
    const { x, y, fails_s, rows } = this.run.access_points;
    for (let row = 0; row < rows; row++) {
      const spot = this.camera.toScreen([x[row], y[row]]), works = time < fails_s[row];
      if (works && rows <= 200) {
        this.ring(spot, this.run.range * this.camera.scale, "link", { width: 1, alpha: 0.3 });
      }
      this.stamp(works ? "link" : "waiting", "triangle", rows <= 200 ? 5.5 : 3.5, spot);
    }
  }

  shadeOf({ who, state }) {
    if (state === WALKING) return this.run.evacuees.app[who] === "followed" ? "walker" : "unguided";
    return SHADES_OF_STATES[state];
  }

  paintEvacuees({ time }, emphasis) {
    const { run, camera } = this, crowd = run.drawn.length;
    const radius = Math.round(2 * this.unit * (crowd > MOST_STAMPED ? 1.7 : crowd > 300 ? 2.4 : 3.4)) / 2;
    this.pen.globalAlpha = emphasis;
    let ink = null;
    for (const person of this.people) {
      const spot = camera.toScreen(person.place), shade = this.shadeOf(person);
      const size = radius + (person.state === STUCK || person.state === ON_DRY_GROUND);
      if (!this.inView(spot)) continue;
      if (person.state === CAUGHT) {
        this.stamp(shade, "wedge", radius + 2, spot);
      } else if (crowd <= MOST_STAMPED || radius > 2) {
        this.stamp(shade, "dot", size, spot);
      } else {
        // A speck needs no rim, and plain squares draw several times faster.
        if (shade !== ink) this.pen.fillStyle = this.colour((ink = shade));
        this.pen.fillRect(Math.round(spot[0] - size), Math.round(spot[1] - size), 2 * size, 2 * size);
      }
    }
    // Each encounter sends out a ripple.
    const seconds = 20, { evacuee, time_s } = run.encounters, end = after(time_s, time);
    for (let row = Math.max(after(time_s, time - seconds), end - 200); row < end; row++) {
      if (!run.evacuees.drawn[evacuee[row]]) continue;
      const age = (time - time_s[row]) / seconds, spot = camera.toScreen(run.position(evacuee[row], time_s[row]));
      this.ring(spot, radius * (1.5 + 3 * age), "blocked", { width: 1.5, alpha: emphasis * (1 - age) });
    }
    this.pen.globalAlpha = 1;
  }

  /** Write a name beside a spot, unless another is in the way. */
  label(text, [left, top], taken) {
    const pen = this.pen, short = text.length > 34 ? `${text.slice(0, 33)}…` : text;
    Object.assign(pen, { font: FONT, textAlign: "left", textBaseline: "middle", lineJoin: "round", lineWidth: 4 });
    const right = left + pen.measureText(short).width;
    if (taken.length >= MOST_LABELS || taken.some(([l, t, r]) => l < right && left < r && Math.abs(t - top) < 15)) return;
    taken.push([left, top, right]);
    Object.assign(pen, { strokeStyle: this.colour("ground"), fillStyle: this.colour("text") });
    pen.strokeText(short, left, top);
    pen.fillText(short, left, top);
  }

  paintPlaces(time) {
    const { run, camera, pen } = this, { refuges, relief_sites: sites } = run, names = [];
    const radius = refuges.rows > 30 ? 6 : 12;
    for (let site = 0; site < sites.rows; site++) {
      const [left, top] = camera.toScreen(pointOf(sites, site)), depot = sites.kind[site] === "depot";
      this.stamp("quiet", "diamond", depot ? 10 : 6.5, [left, top]);
      const sharing = range(0, site).filter((other) => !distance(pointOf(sites, other), pointOf(sites, site))).length;
      if (this.inView([left, top])) names.push([sites.name[site], [left + 13, top + 15 * sharing]]);
    }
    for (let refuge = 0; refuge < refuges.rows; refuge++) {
      const [left, top] = camera.toScreen(pointOf(refuges, refuge));
      if (!this.inView([left, top])) continue;
      const heads = after(run.arrivals[refuge], time);
      const flooded = run.isFlooded(refuge, time); // and then its head count is of those caught in it
      this.stamp(flooded ? "caught" : time < refuges.closed_s[refuge] ? "refuge" : "blocked", "dot", radius, [left, top]);
      if (flooded) this.ring([left, top], radius + 2.5, "flooded", { width: 3 });
      else if (heads >= refuges.capacity[refuge]) this.ring([left, top], radius + 2.5, "blocked");
      if (radius > 6) {
        const text = heads < 1000 ? String(heads) : `${Math.floor(heads / 1000)}k`;
        Object.assign(pen, { font: FONT.replace("12", "11"), textAlign: "center", textBaseline: "middle" });
        pen.fillStyle = this.colour("card");
        pen.fillText(text, left, top + 0.5);
      }
      names.unshift([(flooded ? "Flooded: " : "") + refuges.name[refuge], [left + radius + 1, top - radius - 1]]);
    }
    const taken = [];
    for (const [name, spot] of names) this.label(name, spot, taken);
  }

  /** A drive of minutes is over in a blink when hours pass in a second, so it leaves a trace. */
  paintDrives({ time, secondsAgo }) {
    for (const { who } of this.vehicles) {
      for (const seconds of [0.3, 0.7, 1.2]) {
        const path = new Path2D();
        this.run.traceTrack(path, who, Math.min(secondsAgo(seconds), time - 60 * seconds), time);
        this.stroke(this.pen, path, this.run.kindOf(who), 3 * this.unit, { alpha: 0.3 });
      }
    }
  }

  paintVehicles({ time }) {
    const { run, camera } = this, jobs = run.jobsAt(time);
    for (const { who, place } of this.vehicles) {
      const shade = run.kindOf(who);
      const spot = camera.toScreen(place), job = jobs.find((row) => run.jobs.vehicle[row] === who - run.count);
      if (job !== undefined) {
        const { start_s, end_s, line } = run.jobs, repaired = new Path2D();
        if (line[job] >= 0) run.trace(repaired, ...stretchOf(run.jobs, job));
        this.stroke(this.pen, repaired, shade, 3 * this.unit, { alpha: 0.5 });
        const share = (time - start_s[job]) / (Math.min(end_s[job], run.end + 1) - start_s[job]);
        this.ring(spot, 11, shade, { width: 3, alpha: 0.3 });
        this.ring(spot, 11, shade, { width: 3, share });
      }
      this.stamp(shade, "square", 5.5, spot);
    }
  }

  /** The selected mover's track, and its phone's routes and fixes. */
  paintWays({ time, selected }) {
    const { run, pen, unit } = this, track = new Path2D(), isPerson = selected < run.count;
    const routes = isPerson ? run.routesBy(selected, time) : [], dropped = new Path2D(), ahead = new Path2D();
    const current = routes.pop();
    for (const route of routes) run.routeStretches(route).forEach((stretch, place) => run.trace(dropped, ...stretch, place > 0));
    this.stroke(pen, dropped, "route", 2.5 * unit, { alpha: 0.25 });
    if (current !== undefined && time < run.doneAt(selected)) {
      // Drawn backwards from the refuge, so that the dashes stand still.
      const stretches = run.routeAhead(selected, current, time).reverse();
      stretches.forEach(([line, from, to], place) => run.trace(ahead, line, to, from, place > 0));
      this.stroke(pen, ahead, "route", 2.6 * unit, { dashes: [7 * unit, 3.5 * unit], round: false });
    }
    run.traceTrack(track, selected, -1, time);
    this.stroke(pen, track, "text", 1.8 * unit, { alpha: isPerson ? 1 : 0.6 });
    for (const fix of isPerson ? run.fixesBy(selected, time) : []) {
      const spot = this.camera.toScreen(fix);
      if (!this.inView(spot)) continue;
      this.stamp("card", "dot", 2, spot);
      this.ring(spot, 3.2, "text", { width: 1.3 });
    }
  }

  paintSelected({ time, selected }) {
    const { run } = this, spot = this.camera.toScreen(run.position(selected, time));
    if (selected >= run.count) return this.ring(spot, 15, "text");
    const state = run.stateAt(selected, time);
    if (state === ARRIVED) return;
    if (run.range !== null && run.evacuees.app[selected] !== "none" && state !== CAUGHT) {
      this.ring(spot, run.range * this.camera.scale, "link", { width: 1.5, alpha: 0.7 });
    }
    this.stamp(this.shadeOf({ who: selected, state }), state === CAUGHT ? "wedge" : "dot", 7, spot);
    this.ring(spot, state === CAUGHT ? 11 : 9, "text");
  }
}
