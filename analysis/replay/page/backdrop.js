// Canvases: their colours, their pens, and pictures that are kept between frames.

const SETTLE_MS = 120;

function colour(name) {
  return getComputedStyle(document.documentElement).getPropertyValue(`--${name}`).trim();
}

/** Give a canvas the size of a box, sharp on any screen, and return its pen. */
function penFor(canvas, { width, height }, options) {
  const ratio = window.devicePixelRatio || 1;
  const across = Math.round(width * ratio), down = Math.round(height * ratio);
  if (canvas.width !== across || canvas.height !== down) [canvas.width, canvas.height] = [across, down];
  const pen = canvas.getContext("2d", options);
  pen.setTransform(ratio, 0, 0, ratio, 0, 0);
  return pen;
}

/** A picture of what seldom changes. While the camera moves it is shifted, not drawn again. */
class Backdrop {
  constructor(camera, redraw) {
    Object.assign(this, { camera, redraw, canvas: document.createElement("canvas") });
  }

  show(pen, version, paint) {
    const camera = this.camera, { x, y, scale, width, height } = camera;
    const view = [x, y, scale].join();
    version = [version, width, height, window.devicePixelRatio].join();
    const corner = this.corner && camera.toScreen(this.corner), grown = scale / this.scale;
    const astray = corner && (distance(corner, [0, 0]) > Math.min(width, height) / 6);
    if (version !== this.version || astray || (view !== this.view && this.settled)) {
      const own = penFor(this.canvas, camera, { alpha: false });
      paint(own);
      Object.assign(this, { version, view, scale, corner: camera.toMap([0, 0]), settled: false });
    }
    if (view === this.view) return pen.drawImage(this.canvas, 0, 0, width, height);
    pen.fillStyle = colour("ground");
    pen.fillRect(0, 0, width, height);
    pen.drawImage(this.canvas, ...corner, width * grown, height * grown);
    clearTimeout(this.timer);
    this.timer = setTimeout(() => { this.settled = true; this.redraw(); }, SETTLE_MS);
  }
}
