// The picture behind the time slider: how many are in each state, encounters and repairs.

const CHART_HEIGHT = 50, THUMB_PX = 4;
const TICK_STEPS_S = [86400, 43200, 21600, 10800, 3600, 1800, 600, 300, 60, 30, 10, 5, 1];

function paintChart(run) {
  const canvas = byId("chart"), { clientWidth: width, clientHeight: height } = canvas;
  const pen = penFor(canvas, { width, height }), span = Math.max(width - THUMB_PX, 1);
  const leftOf = (time) => THUMB_PX / 2 + span * run.shareAt(time);
  pen.clearRect(0, 0, width, height);

  const columns = range(0, span + 1).map((pixel) => run.countsAt(run.timeAt(pixel / span)));
  const levels = columns.map(() => 0);
  const bands = [
    ["arrived", "refuge", 0.6], ["dry", "dry", 0.8], ["stuck", "stuck", 0.8],
    ["walking", "walker", 0.2], ["waiting", "waiting", 0.2], ["caught", "caught", 0.7],
  ];
  for (const [state, shade, alpha] of bands) {
    const edge = (pixel) => pen.lineTo(THUMB_PX / 2 + pixel, 2 + CHART_HEIGHT * (1 - levels[pixel] / (run.count || 1)));
    pen.beginPath();
    for (let pixel = span; pixel >= 0; pixel--) edge(pixel);
    columns.forEach((counts, pixel) => { levels[pixel] += counts[state]; edge(pixel); });
    Object.assign(pen, { fillStyle: colour(shade), globalAlpha: alpha });
    pen.fill();
  }

  pen.globalAlpha = 0.9;
  for (const [count, shade] of [["encounters", "blocked"], ["reopened", "crew"]]) {
    const BAR = 3, bars = range(0, Math.floor(span / BAR));
    const added = bars.map((bar) => columns[BAR * (bar + 1)][count] - (bar ? columns[BAR * bar][count] : 0));
    const most = Math.max(...added, 3);
    pen.fillStyle = colour(shade);
    for (const bar of bars.filter((place) => added[place])) {
      pen.fillRect(THUMB_PX / 2 + BAR * bar, 2, BAR - 1, 2 + 16 * added[bar] / most);
    }
  }

  Object.assign(pen, { globalAlpha: 1, fillStyle: colour("quiet"), font: "11px system-ui, sans-serif" });
  for (const time of ticksFor(run.end, leftOf)) {
    const text = durationText(time), half = pen.measureText(text).width / 2;
    pen.fillRect(leftOf(time) - 0.5, CHART_HEIGHT + 2, 1, 4);
    pen.fillText(text, clamp(leftOf(time) - half, 0, width - 2 * half), CHART_HEIGHT + 17);
  }
}

/** Round times, the roundest first, wherever their own step has room. The slider may be uneven. */
function ticksFor(end, leftOf) {
  const ticks = [0], ROOM_PX = 62;
  for (const step of TICK_STEPS_S) {
    for (let time = step; time <= Math.min(end, 100 * step); time += step) {
      if (ticks.every((other) => Math.abs(leftOf(other) - leftOf(time)) >= ROOM_PX)
        && leftOf(time) - leftOf(time - step) >= ROOM_PX) ticks.push(time);
    }
  }
  return ticks;
}

function durationText(seconds) {
  const parts = [[Math.floor(seconds / 3600), "h"], [Math.floor(seconds / 60) % 60, "min"], [seconds % 60, "s"]];
  return parts.filter(([number]) => number).map((part) => part.join(" ")).join(" ") || "0";
}
