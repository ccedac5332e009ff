// A camera that orbits a target with y up, and the gestures that move it.

/** The tangent of half the angle of view, across the shorter side of the canvas. */
const SLOPE = 0.25;

const dot = (a, b) => a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
const clamp = (x, low, high) => Math.min(Math.max(x, low), high);

class Camera {
  constructor([low, high], isSlice) {
    this.middle = low.map((x, axis) => (x + high[axis]) / 2);
    this.radius = Math.hypot(...low.map((x, axis) => high[axis] - x)) / 2 || 1;
    this.isSlice = isSlice;
    this.reset();
  }

  reset() {
    this.target = this.middle;
    this.distance = (1.05 * this.radius) / SLOPE;
    [this.azimuth, this.elevation] = this.isSlice ? [0, 0] : [0.56, 0.42];
  }

  /** Right, up and back. */
  axes() {
    const [sa, ca] = [Math.sin(this.azimuth), Math.cos(this.azimuth)];
    const [se, ce] = [Math.sin(this.elevation), Math.cos(this.elevation)];
    return [[ca, 0, -sa], [-sa * se, ce, -ca * se], [sa * ce, se, ca * ce]];
  }

  view() {
    const axes = this.axes();
    const shift = axes.map((axis) => -dot(axis, this.target));
    const columns = [0, 1, 2].flatMap((k) => [...axes.map((axis) => axis[k]), 0]);
    return [...columns, shift[0], shift[1], shift[2] - this.distance, 1];
  }

  projection(width, height) {
    const focal = Math.min(width, height) / SLOPE;
    const [near, far] = [0.02 * this.distance, this.distance + 100 * this.radius];
    return [
      ...[focal / width, 0, 0, 0],
      ...[0, focal / height, 0, 0],
      ...[0, 0, (far + near) / (near - far), -1],
      ...[0, 0, (2 * far * near) / (near - far), 0],
    ];
  }

  /** Movements are in shares of the canvas's shorter side, to the right and down. */
  orbit(x, y) {
    this.azimuth -= 4 * x;
    this.elevation = clamp(this.elevation + 4 * y, -Math.PI / 2, Math.PI / 2);
  }

  pan(x, y) {
    const [right, up] = this.axes();
    const side = 2 * SLOPE * this.distance;
    this.target = this.target.map((at, k) => at + side * (y * up[k] - x * right[k]));
  }

  zoom(factor) {
    this.distance = clamp(this.distance / factor, 0.01 * this.radius, 100 * this.radius);
  }

  /** Follows the mouse and fingers on the canvas, and calls `moved` after each change. */
  follow(canvas, moved) {
    const pointers = new Map();
    canvas.addEventListener("contextmenu", (event) => event.preventDefault());
    canvas.addEventListener("pointerdown", (event) => {
      canvas.setPointerCapture(event.pointerId);
      pointers.set(event.pointerId, event);
    });
    canvas.addEventListener("lostpointercapture", (event) => pointers.delete(event.pointerId));
    canvas.addEventListener("pointermove", (event) => {
      const before = pointers.get(event.pointerId);
      if (!before) return;
      pointers.set(event.pointerId, event);
      const side = Math.min(canvas.clientWidth, canvas.clientHeight);
      const [x, y] = [(event.x - before.x) / side, (event.y - before.y) / side];
      const other = [...pointers.values()].find((pointer) => pointer !== event);
      if (other) {
        const gap = (pointer) => Math.hypot(pointer.x - other.x, pointer.y - other.y) + 1;
        this.zoom(gap(event) / gap(before));
        this.pan(x / 2, y / 2);
      } else if (event.shiftKey || event.buttons > 1) {
        this.pan(x, y);
      } else {
        this.orbit(x, y);
      }
      moved();
    });
    const onWheel = (event) => {
      event.preventDefault();
      const pixels = event.deltaY * (event.deltaMode === WheelEvent.DOM_DELTA_PIXEL ? 1 : 30);
      this.zoom(Math.exp(-0.0015 * pixels));
      moved();
    };
    canvas.addEventListener("wheel", onWheel, { passive: false });
  }
}

