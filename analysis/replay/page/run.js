// The recorded run, and what was so at any moment of it. Knows nothing of the screen.
// recording.py says what lines, shares and stretches are.

const NOT_LEFT = 0, WALKING = 1, STUCK = 2, ARRIVED = 3, ON_DRY_GROUND = 4, CAUGHT = 5;

const pointOf = (table, row) => [table.x[row], table.y[row]];
const stretchOf = (table, row) => [table.line[row], table.from_share[row], table.to_share[row]];

class Run {
  constructor(data, tables) {
    Object.assign(this, tables);
    this.range = data.range;
    this.inference = data.inference;
    this.forecast = data.forecast;
    this.hasFlood = this.water.rows > 0;
    this.timeline = data.timeline;
    this.end = data.timeline.times.at(-1);
    this.count = this.evacuees.rows;
    this.movers = this.count + this.vehicles.rows;
    this.drawn = range(0, this.count).filter((evacuee) => this.evacuees.drawn[evacuee]);
    this.fleet = range(this.count, this.movers);

    this.firstVertex = firstRows(this.vertices.line, this.roads.rows + this.count);
    this.firstLeg = firstRows(this.legs.mover, this.movers);
    this.firstWalk = firstRows(this.walks.evacuee, this.count);
    this.firstRoute = firstRows(this.routes.evacuee, this.count);
    this.firstFix = firstRows(this.fixes.evacuee, this.count);
    this.firstBelief = firstRows(this.beliefs.evacuee, this.count);
    this.firstRouteLeg = [0];
    for (const legs of this.routes.legs) this.firstRouteLeg.push(this.firstRouteLeg.at(-1) + legs);

    const sorted = (times) => Float64Array.from(times).sort();
    const { evacuee, start_s, end_s, ends_dry } = this.walks, { arrived_s, caught_s } = this.evacuees;
    const { cause, blocked_s, from_share, to_share, line } = this.blockages;
    this.flooded = range(0, this.blockages.rows).filter((row) => cause[row] === "flood");
    this.floodedMetres = [0];
    for (const row of this.flooded) {
      this.floodedMetres.push(this.floodedMetres.at(-1) + (to_share[row] - from_share[row]) * this.roads.length_m[line[row]]);
    }
    const caught = (situation) => this.caught.time_s.filter((_, row) => this.caught.situation[row] === situation);
    this.tallies = {
      left: sorted(start_s.filter((_, row) => evacuee[row] !== evacuee[row - 1])),
      started: sorted(start_s),
      stopped: sorted(end_s),
      stoppedDry: sorted(end_s.filter((_, row) => ends_dry[row])),
      leftDry: sorted(start_s.filter((_, row) => evacuee[row] === evacuee[row - 1] && ends_dry[row - 1])),
      arrived: sorted(arrived_s),
      caught: this.caught.time_s,
      caughtAtHome: caught("at home"),
      caughtInRefuge: caught("in a refuge"),
      blocked: blocked_s.filter((_, row) => cause[row] !== "flood"),
      flooded: this.flooded.map((row) => blocked_s[row]),
      reopened: sorted(this.blockages.reopened_s),
    };
    const arrivals = range(0, this.refuges.rows).map(() => []);
    this.evacuees.refuge.forEach((refuge, who) => arrivals[refuge]?.push(arrived_s[who]));
    this.arrivals = arrivals.map(sorted);
    this.byRoad = new Map();
    this.blockages.line.forEach((road, row) => this.byRoad.set(road, [...this.blockagesOn(road), row]));
  }

  timeAt(share) { return interpolate(share, this.timeline.shares, this.timeline.times); }
  shareAt(time) { return interpolate(time, this.timeline.times, this.timeline.shares); }

  clock(time) {
    const seconds = Math.floor(time + 1e-6), minutes = Math.floor(seconds / 60);
    const two = (number) => String(number % 60).padStart(2, "0");
    const hours = this.end < 3600 ? minutes : `${Math.floor(minutes / 60)}:${two(minutes)}`;
    return `${hours}:${two(seconds)}`;
  }

  /** How many are in each state. These count everybody, drawn or not. */
  countsAt(time) {
    const by = (name) => after(this.tallies[name], time);
    const waiting = this.count - by("left") - by("caughtAtHome"), walking = by("started") - by("stopped");
    const arrived = by("arrived") - by("caughtInRefuge"), dry = by("stoppedDry") - by("leftDry"), caught = by("caught");
    return {
      waiting,
      walking,
      stuck: this.count - waiting - walking - arrived - dry - caught,
      dry,
      arrived,
      caught,
      flooded: this.floodedMetres[by("flooded")],
      encounters: after(this.encounters.time_s, time),
      blocked: by("blocked") - by("reopened"),
      reopened: by("reopened"),
    };
  }

  stateAt(evacuee, time) {
    if (time >= this.evacuees.caught_s[evacuee]) return CAUGHT;
    if (time >= this.evacuees.arrived_s[evacuee]) return ARRIVED;
    const first = this.firstWalk[evacuee];
    const next = after(this.walks.start_s, time, first, this.firstWalk[evacuee + 1]);
    if (next === first) return NOT_LEFT;
    return time < this.walks.end_s[next - 1] ? WALKING : this.walks.ends_dry[next - 1] ? ON_DRY_GROUND : STUCK;
  }

  /** When somebody arrived or was caught, whichever came first. */
  doneAt(evacuee) { return Math.min(this.evacuees.arrived_s[evacuee], this.evacuees.caught_s[evacuee]); }

  isFlooded(refuge, time) { return time >= this.refuges.flooded_s[refuge]; }

  /** The last leg that a mover has begun, or −1. */
  legAt(mover, time) {
    const first = this.firstLeg[mover];
    const next = after(this.legs.enter_s, time, first, this.firstLeg[mover + 1]);
    return next > first ? next - 1 : -1;
  }

  /** The share of its line at which a leg has its mover. */
  shareOn(leg, time) {
    const enter = this.legs.enter_s[leg], leave = this.legs.leave_s[leg], [, from, to] = stretchOf(this.legs, leg);
    return time >= leave ? to : time <= enter ? from : from + ((to - from) * (time - enter)) / (leave - enter);
  }

  position(mover, time) {
    const leg = this.legAt(mover, time);
    return leg < 0 ? pointOf(this.starts, mover) : this.pointOn(this.legs.line[leg], this.shareOn(leg, time));
  }

  pointOn(line, along) {
    const { x, y, share } = this.vertices;
    const next = after(share, along, this.firstVertex[line] + 1, this.firstVertex[line + 1] - 1);
    const span = share[next] - share[next - 1];
    const part = span > 0 ? (along - share[next - 1]) / span : 0;
    return [x[next - 1] + part * (x[next] - x[next - 1]), y[next - 1] + part * (y[next] - y[next - 1])];
  }

  /** Draw a stretch on a path, from wherever the path is if it is `joined`. */
  trace(path, line, from = 0, to = 1, joined = false) {
    const { x, y, share } = this.vertices;
    const first = this.firstVertex[line], last = this.firstVertex[line + 1] - 1;
    if (!joined) path.moveTo(...this.pointOn(line, from));
    for (let step = 1; step < last - first; step++) {
      const vertex = to < from ? last - step : first + step;
      if ((share[vertex] - from) * (to - share[vertex]) > 0) path.lineTo(x[vertex], y[vertex]);
    }
    path.lineTo(...this.pointOn(line, to));
  }

  /** Draw where a mover went between two times. */
  traceTrack(path, mover, from, to) {
    const last = this.legAt(mover, to);
    if (last < 0 || this.legs.leave_s[last] <= from) return;
    const first = Math.max(this.legAt(mover, from), this.firstLeg[mover]);
    for (let leg = first; leg <= last; leg++) {
      this.trace(path, this.legs.line[leg], this.shareOn(leg, from), this.shareOn(leg, to), leg > first);
    }
  }

  blockagesOn(road) { return this.byRoad.get(road) ?? []; }

  isBlocked(road, time) {
    const { blocked_s, reopened_s } = this.blockages;
    return this.blockagesOn(road).some((row) => blocked_s[row] <= time && time < reopened_s[row]);
  }

  /** Rows of `blockages`: those that are there, and those that have been cleared. */
  damageAt(time) {
    const { blocked_s, reopened_s } = this.blockages, struck = range(0, after(blocked_s, time));
    return {
      blocked: struck.filter((row) => time < reopened_s[row]),
      reopened: struck.filter((row) => time >= reopened_s[row]),
    };
  }

  routeStretches(route) {
    return range(this.firstRouteLeg[route], this.firstRouteLeg[route + 1]).map((row) => stretchOf(this.route_legs, row));
  }

  /** The stretches of a route that lie before an evacuee: all of them, for one who is not on it. */
  routeAhead(evacuee, route, time) {
    const stretches = this.routeStretches(route), leg = this.legAt(evacuee, time);
    if (leg < 0) return stretches;
    const [road, start, end] = stretchOf(this.legs, leg), share = this.shareOn(leg, time);
    const here = stretches.findLastIndex(
      ([line, from, to]) => line === road && to < from === end < start && (share - from) * (to - share) >= 0,
    );
    return here < 0 ? stretches : [[road, share, stretches[here][2]], ...stretches.slice(here + 1)];
  }

  /** The routes that a phone has shown, oldest first. */
  routesBy(evacuee, time) {
    const first = this.firstRoute[evacuee];
    return range(first, after(this.routes.time_s, time, first, this.firstRoute[evacuee + 1]));
  }

  fixesBy(evacuee, time) {
    const { time_s, east, north } = this.fixes, first = this.firstFix[evacuee];
    return range(first, after(time_s, time, first, this.firstFix[evacuee + 1])).map((fix) => {
      const [x, y] = this.position(evacuee, time_s[fix]);
      return [x + east[fix], y + north[fix]];
    });
  }

  /** A phone's beliefs against the truth, as lists of roads. It is followed until `doneAt`. */
  beliefsAt(evacuee, moment) {
    const time = Math.min(moment, this.doneAt(evacuee)), first = this.firstBelief[evacuee];
    const believed = new Set(), present = this.damageAt(time).blocked;
    const blocked = new Set(present.map((row) => this.blockages.line[row]));
    const unforeseen = present.filter((row) => !(this.forecast && this.blockages.cause[row] === "flood"));
    const end = after(this.beliefs.time_s, time, first, this.firstBelief[evacuee + 1]);
    for (let row = first; row < end; row++) {
      if (this.beliefs.firmness[row]) believed.add(this.beliefs.road[row]);
      else believed.delete(this.beliefs.road[row]);
    }
    return {
      known: [...believed].filter((road) => blocked.has(road)),
      unknown: [...new Set(unforeseen.map((row) => this.blockages.line[row]))].filter((road) => !believed.has(road)),
      mistaken: [...believed].filter((road) => !blocked.has(road)),
      present,
      version: `${evacuee} ${end} ${after(this.tallies.blocked, time)} ${after(this.tallies.reopened, time)}`,
    };
  }

  kindOf(mover) { return this.vehicles.kind[mover - this.count] === "crew" ? "crew" : "truck"; }

  jobsAt(time) {
    const { start_s, end_s, rows } = this.jobs;
    return range(0, rows).filter((job) => start_s[job] <= time && time < end_s[job]);
  }

  /** West, south, east and north of all that some movers did, and of some further points. */
  extent(movers, points = []) {
    const box = [Infinity, Infinity, -Infinity, -Infinity];
    const add = ([x, y]) => {
      box[0] = Math.min(box[0], x); box[1] = Math.min(box[1], y);
      box[2] = Math.max(box[2], x); box[3] = Math.max(box[3], y);
    };
    for (const mover of movers) {
      add(pointOf(this.starts, mover));
      for (let leg = this.firstLeg[mover]; leg < this.firstLeg[mover + 1]; leg++) {
        add(this.pointOn(this.legs.line[leg], this.legs.to_share[leg]));
      }
    }
    points.forEach(add);
    return box;
  }
}
