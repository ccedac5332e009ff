// One column of frames.csv against time: a line, with dots for the frames that were refined.

const TIME = 1;
const MARGIN = { left: 66, right: 12, top: 8, bottom: 20 };

/** To so many significant digits, and short. */
function brief(value, digits = 4) {
  const rounded = Number(value.toPrecision(digits)), size = Math.abs(rounded);
  return size >= 1e6 || (size > 0 && size < 1e-3) ? rounded.toExponential() : String(rounded);
}

class Plot {
  constructor(canvas, table) {
    Object.assign(this, { canvas, table });
    this.duration = table.rows.at(-1)[TIME] || 1;
  }

  get width() {
    return this.canvas.clientWidth - MARGIN.left - MARGIN.right;
  }

  /** Calls `chosen` with the time under the pointer, for as long as that is pressed. */
  follow(chosen) {
    const choose = (event) => chosen((this.duration * (event.offsetX - MARGIN.left)) / this.width);
    this.canvas.addEventListener("pointerdown", choose);
    this.canvas.addEventListener("pointermove", (event) => event.buttons && choose(event));
  }

  /** The column's value in a frame, in words. */
  reading(column, frame) {
    const [coarse, refined] = [this.table.rows, this.table.refined].map(
      (rows) => rows.find((row) => row[0] === frame)?.[column],
    );
    const say = (value) => (Number.isFinite(value) ? brief(value, 6) : "no number");
    return refined === undefined ? say(coarse) : `${say(refined)} refined, ${say(coarse)} in preview`;
  }

  draw(column, time) {
    const { canvas, table } = this, pen = canvas.getContext("2d");
    const [line, dots] = [table.rows, table.refined].map((rows) =>
      rows.filter((row) => Number.isFinite(row[column])),
    );
    const values = [...line, ...dots].map((row) => row[column]);
    const [low, high] = values.length ? [Math.min(...values), Math.max(...values)] : [0, 0];
    // A constant with rounding errors is drawn as a constant.
    const isFlat = high - low <= 1e-12 * Math.abs(high);
    const bottom = canvas.clientHeight - MARGIN.bottom;
    const x = (at) => MARGIN.left + (this.width * at) / this.duration;
    const y = (value) => bottom - (bottom - MARGIN.top) * (isFlat ? 0.5 : (value - low) / (high - low));
    const stroke = (colour, points) => {
      pen.strokeStyle = colour;
      pen.beginPath();
      points.forEach((point) => pen.lineTo(...point));
      pen.stroke();
    };

    fitPixels(canvas);
    pen.setTransform(devicePixelRatio, 0, 0, devicePixelRatio, 0, 0);
    pen.clearRect(0, 0, canvas.clientWidth, canvas.clientHeight);
    Object.assign(pen, { font: "11px system-ui, sans-serif", fillStyle: "#646a75", lineWidth: 1 });
    Object.assign(pen, { textAlign: "right", textBaseline: "middle" });
    const digits = isFlat ? 4 : clamp(Math.ceil(Math.log10(Math.abs(high) / (high - low))) + 2, 3, 15);
    for (const value of isFlat ? [low] : [low, (low + high) / 2, high]) {
      stroke("#d4d6da", [[x(0), y(value)], [x(this.duration), y(value)]]);
      pen.fillText(brief(value, digits), MARGIN.left - 5, y(value), MARGIN.left - 5);
    }
    pen.fillText(`${brief(this.duration)} s`, x(this.duration), bottom + 12);
    pen.textAlign = "left";
    pen.fillText("0", x(0), bottom + 12);
    stroke("#282c34", [[x(time), MARGIN.top], [x(time), bottom]]);
    pen.lineWidth = 2;
    stroke("#3e7dc2", line.map((row) => [x(row[TIME]), y(row[column])]));
    pen.fillStyle = "#d86343";
    for (const row of dots) {
      pen.beginPath();
      pen.arc(x(row[TIME]), y(row[column]), 3, 0, 2 * Math.PI);
      pen.fill();
    }
  }
}

