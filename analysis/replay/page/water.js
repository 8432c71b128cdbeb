// The water as a picture, and the flooded stretches as a path. Both are kept until it rises.

class WaterShapes {
  constructor(run) {
    const { row, column } = run.water_corners;
    this.run = run;
    this.canvas = Object.assign(document.createElement("canvas"), { width: column[1], height: row[1] });
    this.times = Float64Array.from(run.water.wet_s).sort();
    this.path = new Path2D();
    this.traced = 0;
  }

  /** Changes whenever the water has risen. */
  versionAt(time) { return [after(this.times, time), after(this.run.tallies.flooded, time)].join(); }

  /** Draw the flooded area with a pen that is in metres. */
  paintArea(pen, time, ink) {
    const { canvas, run } = this, { x, y } = run.water_corners, version = `${after(this.times, time)} ${ink}`;
    if (version !== this.version) {
      const own = canvas.getContext("2d"), image = new ImageData(canvas.width, canvas.height);
      run.water.wet_s.forEach((wet, cell) => { if (wet <= time) image.data[4 * cell + 3] = 255; });
      own.putImageData(image, 0, 0);
      Object.assign(own, { globalCompositeOperation: "source-in", fillStyle: ink });
      own.fillRect(0, 0, canvas.width, canvas.height);
      this.version = version;
    }
    pen.globalAlpha = 0.45;
    pen.drawImage(canvas, x[0], y[0], x[1] - x[0], y[1] - y[0]);
  }

  stretchesAt(time) {
    const { run } = this, count = after(run.tallies.flooded, time);
    if (count < this.traced) Object.assign(this, { path: new Path2D(), traced: 0 });
    while (this.traced < count) run.trace(this.path, ...stretchOf(run.blockages, run.flooded[this.traced++]));
    return this.path;
  }
}
