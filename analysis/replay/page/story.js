// A run in words: what one evacuee or vehicle went through, and what is under the pointer.

const SOONER_S = 1e-3; // puts a cause before its effect, when both come at one instant

const SEEN = 2; // the firmness of a belief that is not inferred
const CAUSES = { flood: "Flooded", closure: "Closed for good", debris: "Blocked" }; // the worst first
const TASKS = {
  crew: "Reopens blocked roads.",
  supply: "Takes supplies to the refuges.",
  coverage: "Tours the service points.",
  delivery: "Carries urgent loads.",
};

const lengthText = (metres) => (metres < 1000 ? `${whole(metres)}\u00a0m` : `${(metres / 1000).toFixed(1)}\u00a0km`);

function moverName(run, mover) {
  const name = mover < run.count ? `evacuee ${mover}` : run.vehicles.name[mover - run.count];
  return name[0].toUpperCase() + name.slice(1);
}

function doingText(run, mover, time) {
  const leg = run.legAt(mover, time), moving = leg >= 0 && time < run.legs.leave_s[leg];
  if (mover >= run.count) {
    const job = run.jobsAt(time).find((row) => run.jobs.vehicle[row] === mover - run.count);
    if (job !== undefined) return jobText(run, job);
    return moving ? "Driving" : time < run.vehicles.on_duty_s[mover - run.count] ? "Not on duty yet" : "Standing by";
  }
  const state = run.stateAt(mover, time), { refuge, arrived_s, caught_s } = run.evacuees;
  if (state === CAUGHT) return `Caught by the water at ${run.clock(caught_s[mover])}, ${situationText(run, mover)}`;
  if (state === ARRIVED) return `At ${run.refuges.name[refuge[mover]]} since ${run.clock(arrived_s[mover])}`;
  if (state === ON_DRY_GROUND) return "Waits on dry ground, at no refuge";
  if (state === WALKING) return moving ? "Walking" : "Queueing";
  return state === STUCK ? "Stuck: knows of no way to a refuge" : "Has not left yet";
}

/** Where somebody was when the water caught them. */
function situationText(run, who) {
  const situation = run.caught.situation[run.caught.evacuee.indexOf(who)];
  if (situation === "in a refuge") return `in ${run.refuges.name[run.evacuees.refuge[who]]}`;
  return situation === "waiting" ? "while waiting" : situation;
}

function jobText(run, job) {
  const { work, line: road, weight_kg, place } = run.jobs, weight = weight_kg[job] ? ` ${whole(weight_kg[job])}\u00a0kg` : "";
  if (road[job] >= 0) return `Repairs ${run.roads.name[road[job]] || `road ${road[job]}`}`;
  const verb = { load: "Loads", unload: "Unloads", serve: "Serves those nearby" }[work[job]] ?? work[job];
  return verb + weight + (place[job] ? ` at ${place[job]}` : "");
}

function aboutText(run, mover) {
  if (mover >= run.count) return TASKS[run.vehicles.kind[mover - run.count]] ?? "";
  const { app, group, phone_recorded } = run.evacuees;
  const notes = [group[mover] && `Group: ${group[mover]}.`];
  if (app[mover] === "none") notes.push("Has no app.");
  if (app[mover] === "ignored") notes.push("Has the app, and ignores its advice.");
  if (app[mover] !== "none" && run.forecast) notes.push("The phone has the forecast of the flood.");
  if (app[mover] !== "none" && !phone_recorded[mover]) {
    notes.push(`This phone was not recorded. To see it, replay with --evacuee ${mover}.`);
  } else if (app[mover] !== "none" && run.inference === "direct") {
    notes.push("Inference is direct, so no GPS fixes are shown.");
  }
  return notes.filter(Boolean).join(" ");
}

/** Rows of time, colour and text, in order. */
function storyOf(run, mover) {
  if (mover >= run.count) {
    const { vehicle, start_s, rows } = run.jobs, onDuty = run.vehicles.on_duty_s[mover - run.count];
    const jobs = range(0, rows).filter((job) => vehicle[job] === mover - run.count);
    const story = jobs.map((job) => [start_s[job], run.kindOf(mover), jobText(run, job)]);
    return onDuty < Infinity ? [[onDuty, "waiting", "Comes on duty"], ...story] : story;
  }
  const events = [];
  const { evacuee, road, time_s, blockage, rows } = run.encounters;
  for (const row of range(0, rows).filter((place) => evacuee[place] === mover)) {
    const state = run.blockages.cause[blockage[row]] === "flood" ? "flooded" : "blocked";
    events.push([time_s[row], state, `Finds ${run.roads.name[road[row]] || "a road"} ${state}`]);
  }
  events.push(...walkEvents(run, mover), ...beliefEvents(run, mover));
  run.routesBy(mover, Infinity).forEach((route, place) => {
    let text = place ? "The phone replans" : "The phone shows a route";
    if (run.routes.to_dry_ground[route]) text = "The phone has no safe way to a refuge, and leads to dry ground";
    if (!run.routes.legs[route]) text = "The phone has no route";
    if (run.doneAt(mover) > run.routes.time_s[route]) events.push([run.routes.time_s[route] - (place ? 0 : SOONER_S / 2), "route", text]);
  });
  return events.sort((a, b) => a[0] - b[0]);
}

function walkEvents(run, who) {
  const { arrived_s, caught_s, refuge, distance_m, outcome } = run.evacuees, events = [];
  const first = run.firstWalk[who], last = run.firstWalk[who + 1] - 1;
  for (let walk = first; walk <= last; walk++) {
    const end = run.walks.end_s[walk];
    if (walk > first && end === run.walks.start_s[walk] && run.doneAt(who) !== end) continue; // only thought again
    events.push([run.walks.start_s[walk] - SOONER_S, "walker", walk > first ? "Walks on" : "Sets off"]);
    if (end === Infinity || (walk === last && end === run.doneAt(who))) continue;
    events.push(run.walks.ends_dry[walk] ? [end, "dry", "Waits on dry ground"] : [end, "stuck", "Sees no way on, and waits"]);
  }
  const walked = lengthText(distance_m[who]);
  if (refuge[who] >= 0) events.push([arrived_s[who], "refuge", `Reaches ${run.refuges.name[refuge[who]]}, after ${walked}`]);
  if (outcome[who] === "caught") {
    const far = refuge[who] < 0 && distance_m[who] ? `, after ${walked}` : "";
    events.push([caught_s[who], "caught", `Is caught by the water ${situationText(run, who)}${far}`]);
  } else if (outcome[who] !== "arrived") {
    const isDry = run.stateAt(who, run.end) === ON_DRY_GROUND, stranded = outcome[who] === "stranded";
    const text = `${stranded ? "Is stranded at the end" : "Time runs out"}${isDry ? ", on dry ground" : ""}, after ${walked}`;
    events.push([run.end, isDry ? "dry" : stranded ? "stuck" : "waiting", text]);
  }
  return events;
}

/** What a phone worked out by itself, and news of roads on its route. Other news is too much. */
function beliefEvents(run, who) {
  const { time_s, road, firmness, witness } = run.beliefs, events = [], believed = new Set();
  for (let row = run.firstBelief[who]; row < run.firstBelief[who + 1]; row++) {
    const time = time_s[row], known = believed.has(road[row]);
    believed[firmness[row] ? "add" : "delete"](road[row]);
    const blocked = run.isBlocked(road[row], time), route = run.routesBy(who, time - 1).pop();
    if (firmness[row] && known) continue;
    let text;
    if (witness[row] === who) {
      if (!firmness[row]) text = "The phone finds that a road is open after all";
      else if (run.inference === "direct") continue;
      else if (firmness[row] === SEEN) text = "Reports a blockage by hand";
      else text = blocked ? "The phone infers the blockage from its fixes" : "The phone blames a road that is open";
    } else if (firmness[row] && route !== undefined && run.routeAhead(who, route, time).some(([line]) => line === road[row])) {
      const source = witness[row] >= 0 && witness[row] < run.count ? ` from evacuee ${witness[row]}` : "";
      text = `The phone hears${source} that a road ahead is blocked${blocked ? "" : ", which is wrong"}`;
    } else continue;
    events.push([time - SOONER_S, firmness[row] && !blocked ? "mistaken" : "link", text]);
  }
  return events;
}

function refugeText(run, refuge, time) {
  const capacity = run.refuges.capacity[refuge], heads = whole(after(run.arrivals[refuge], time));
  if (run.isFlooded(refuge, time)) return `${heads} caught`;
  return heads + (capacity < Infinity ? ` of ${whole(capacity)}` : "");
}

function refugeTip(run, refuge, time) {
  const { name, closed_s, flooded_s } = run.refuges, heads = `${name[refuge]}\n${refugeText(run, refuge, time)}`;
  if (run.isFlooded(refuge, time)) return `${heads}\nFlooded at ${run.clock(flooded_s[refuge])}`;
  return `${heads} arrived${time < closed_s[refuge] ? "" : `\nClosed at ${run.clock(closed_s[refuge])}`}`;
}

function roadText(run, road, time) {
  const { blocked_s, reopened_s, cause } = run.blockages;
  const struck = run.blockagesOn(road).filter((row) => blocked_s[row] <= time);
  const present = struck.filter((row) => time < reopened_s[row]);
  const worst = Object.keys(CAUSES).flatMap((kind) => present.filter((row) => cause[row] === kind))[0];
  let state = "Open";
  if (present.length) state = `${CAUSES[cause[worst]]} since ${run.clock(blocked_s[worst])}`;
  else if (struck.length) state = `Reopened at ${run.clock(Math.max(...struck.map((row) => reopened_s[row])))}`;
  const met = run.encounters.road.filter((other, row) => other === road && run.encounters.time_s[row] <= time).length;
  return [
    `${run.roads.name[road] || `Road ${road}`}, ${lengthText(run.roads.length_m[road])}`,
    state + (met ? `; ${counted(met, "encounter")}` : ""),
    `Chance of a blockage ${(100 * run.roads.p[road]).toFixed(1)}%`,
  ].join("\n");
}

/** The road within some metres of a point, or −1. */
function roadNear(run, [east, north], reach) {
  const { line: road, x, y } = run.vertices, rows = run.firstVertex[run.roads.rows];
  let best = -1, least = reach * reach;
  for (let end = 1; end < rows; end++) {
    if (road[end] !== road[end - 1]) continue;
    const dx = x[end - 1] - x[end], dy = y[end - 1] - y[end], px = east - x[end], py = north - y[end];
    const part = clamp((px * dx + py * dy) / (dx * dx + dy * dy || 1), 0, 1);
    const squared = (px - part * dx) ** 2 + (py - part * dy) ** 2;
    if (squared < least) [best, least] = [road[end], squared];
  }
  return best;
}
