// Unpacks shapes as they are needed. `packing.rs` and `shape.rs` say how they are packed.

const byId = (id) => document.getElementById(id);
const index = JSON.parse(byId("index").textContent);

/** Returns a function that takes the block's next column, of so many whole numbers. */
async function openBlock(number) {
  const text = atob(byId(`block-${number}`).textContent);
  const packed = new Uint8Array(text.length);
  for (let k = 0; k < text.length; k++) packed[k] = text.charCodeAt(k);
  const stream = new Response(packed).body.pipeThrough(new DecompressionStream("deflate"));
  const bytes = new Uint8Array(await new Response(stream).arrayBuffer());
  let at = 0;
  return (count) => {
    const column = new Uint32Array(count);
    for (let k = 0, value = 0; k < count; k++) {
      let step = 0;
      for (let shift = 0, more = true; more; shift += 7) {
        step |= (bytes[at] & 0x7f) << shift;
        more = bytes[at++] >= 0x80;
      }
      value += (step >>> 1) ^ -(step & 1);
      column[k] = value;
    }
    return column;
  };
}

/** `before` is the same object's latest shape, whose triangles may serve again. */
async function unpack(about, before) {
  const next = await openBlock(about.values);
  const values = ([low, step]) => new Float32Array(next(about.vertices)).map((k) => low + step * k);
  const positions = new Float32Array(3 * about.vertices);
  about.axes.forEach((scale, axis) => values(scale).forEach((x, k) => (positions[3 * k + axis] = x)));
  const fields = new Map(about.fields.map(([name, scale]) => [name, values(scale)]));
  if (about.triangles === 0) return { about, positions, fields };
  const faces = before?.about.faces === about.faces ? before.faces : await unpackFaces(about);
  return { about, positions, fields, faces, normals: normalsOf(positions, faces) };
}

async function unpackFaces(about) {
  const next = await openBlock(about.faces);
  return { corners: next(3 * about.triangles), fans: next(about.vertices) };
}

/** Vertices of the same fan share the sum of its triangles' normals. */
function normalsOf(p, { corners, fans }) {
  const sums = new Float64Array(p.length);
  for (let first = 0; first < corners.length; first += 3) {
    const a = 3 * corners[first], b = 3 * corners[first + 1], c = 3 * corners[first + 2];
    for (let axis = 0; axis < 3; axis++) {
      const u = (axis + 1) % 3, v = (axis + 2) % 3;
      const part =
        (p[b + u] - p[a + u]) * (p[c + v] - p[a + v]) - (p[b + v] - p[a + v]) * (p[c + u] - p[a + u]);
      for (let k = 0; k < 3; k++) sums[3 * fans[corners[first + k]] + axis] += part;
    }
  }
  const normals = new Float32Array(p.length);
  fans.forEach((fan, vertex) => {
    const length = Math.hypot(sums[3 * fan], sums[3 * fan + 1], sums[3 * fan + 2]) || 1;
    for (let axis = 0; axis < 3; axis++) normals[3 * vertex + axis] = sums[3 * fan + axis] / length;
  });
  return normals;
}

/** The lowest and the highest corner of the box about these objects in all their frames. */
function boundsOf(objects) {
  const low = [Infinity, Infinity, Infinity], high = [-Infinity, -Infinity, -Infinity];
  for (const { frames, radius } of objects) {
    for (const { axes } of frames.filter((about) => about.vertices > 0)) {
      axes.forEach(([start, step], axis) => {
        low[axis] = Math.min(low[axis], start - (radius ?? 0));
        high[axis] = Math.max(high[axis], start + step * index.positionSteps + (radius ?? 0));
      });
    }
  }
  return low[0] <= high[0] ? [low, high] : [[-1, -1, -1], [1, 1, 1]];
}

