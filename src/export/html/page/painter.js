// Draws shapes with WebGL 2.

/** The colours of a field from low to high, in sRGB. They rise in lightness, to read in grey too. */
const RAMP = [[48, 18, 92], [52, 84, 160], [30, 150, 148], [120, 204, 84], [252, 228, 48]];
/** What has no value of the chosen field. */
const NO_FIELD = [0.56, 0.54, 0.51];
const WIDEST_GRAIN = Math.max(0, ...index.objects.map((object) => object.radius ?? 0));
const ATTRIBUTES = { positions: 0, normals: 1, values: 2 };

/** Gives a canvas as many pixels as the screen has there. */
function fitPixels(canvas) {
  const [width, height] = [canvas.clientWidth, canvas.clientHeight].map((side) =>
    Math.max(1, Math.round(side * devicePixelRatio)),
  );
  if (canvas.width !== width || canvas.height !== height) Object.assign(canvas, { width, height });
}

class Painter {
  constructor(canvas) {
    this.gl = canvas.getContext("webgl2", { alpha: false });
    if (!this.gl) throw new Error("This browser has no WebGL 2, or has it turned off.");
    this.surfaces = this.program("surface.frag");
    this.grains = this.program("grain.frag");
    // For each object, its buffers and the arrays that they hold.
    this.slots = new Map();
  }

  program(fragment) {
    const gl = this.gl, program = gl.createProgram();
    const heading = `#version 300 es\nprecision highp float;\n#define RAMP_STOPS ${RAMP.length}\n`;
    const stages = [[gl.VERTEX_SHADER, "surface.vert"], [gl.FRAGMENT_SHADER, "shading.glsl", fragment]];
    for (const [kind, ...files] of stages) {
      const shader = gl.createShader(kind);
      gl.shaderSource(shader, heading + files.map((file) => byId(file).textContent).join(""));
      gl.compileShader(shader);
      gl.attachShader(program, shader);
    }
    gl.linkProgram(program);
    if (!gl.getProgramParameter(program, gl.LINK_STATUS)) throw new Error(gl.getProgramInfoLog(program));
    return program;
  }

  /** `shapes` pairs objects with their shapes. `style` has `field`, `range` and `showsEdges`. */
  draw(shapes, camera, style) {
    const gl = this.gl;
    fitPixels(gl.canvas);
    const [width, height] = [gl.drawingBufferWidth, gl.drawingBufferHeight];
    gl.viewport(0, 0, width, height);
    gl.clearColor(0.96, 0.96, 0.97, 1);
    gl.clear(gl.COLOR_BUFFER_BIT | gl.DEPTH_BUFFER_BIT);
    gl.enable(gl.DEPTH_TEST);
    for (const [object, shape] of shapes) {
      const program = shape.faces ? this.surfaces : this.grains;
      const uniform = (name) => gl.getUniformLocation(program, name);
      const values = shape.fields.get(style.field);
      const isGrey = style.field !== "" && !object.isPlane;
      gl.useProgram(program);
      gl.uniformMatrix4fv(uniform("view"), false, camera.view());
      gl.uniformMatrix4fv(uniform("projection"), false, camera.projection(width, height));
      gl.uniform1f(uniform("height"), height);
      gl.uniform1f(uniform("radius"), object.radius ?? 0);
      gl.uniform3fv(uniform("front"), isGrey ? NO_FIELD : object.front);
      gl.uniform3fv(uniform("back"), isGrey ? NO_FIELD : object.back);
      gl.uniform1i(uniform("hasField"), values !== undefined);
      gl.uniform2fv(uniform("range"), style.range);
      gl.uniform3fv(uniform("ramp"), RAMP.flat().map((byte) => byte / 255));
      this.bindVertices(object, { ...shape, values });
      if (shape.faces) {
        this.drawFaces(object, shape.faces, style.showsEdges, uniform);
      } else {
        // In a slice, the matter that carries a tracer would hide it.
        gl.uniform2f(uniform("lift"), index.isSlice && object.isTracer ? WIDEST_GRAIN : 0, 0);
        gl.drawArrays(gl.POINTS, 0, shape.about.vertices);
      }
    }
  }

  drawFaces(object, faces, showsEdges, uniform) {
    const gl = this.gl;
    const drawIndices = (name, mode, indices) => {
      this.bind(object, name, gl.ELEMENT_ARRAY_BUFFER, indices);
      gl.uniform1i(uniform("isEdge"), mode === gl.LINES);
      // Edges lie before their faces, and colliders behind what rests on them.
      gl.uniform2f(uniform("lift"), 0, mode === gl.LINES ? 1e-3 : object.isCollider ? -1e-4 : 0);
      gl.drawElements(mode, indices.length, gl.UNSIGNED_INT, 0);
    };
    // A plane is seen through from behind, or a press would hide what it presses.
    gl[object.isPlane ? "enable" : "disable"](gl.CULL_FACE);
    drawIndices("corners", gl.TRIANGLES, faces.corners);
    if (showsEdges && !object.isCollider) {
      const { corners } = faces;
      const endOf = (_, k) => corners[3 * Math.floor(k / 6) + (((k + 1) >> 1) % 3)];
      faces.edges ??= new Uint32Array(2 * corners.length).map(endOf);
      drawIndices("edges", gl.LINES, faces.edges);
    }
  }

  bindVertices(object, arrays) {
    const gl = this.gl;
    for (const [name, location] of Object.entries(ATTRIBUTES)) {
      gl[arrays[name] ? "enableVertexAttribArray" : "disableVertexAttribArray"](location);
      if (!arrays[name]) continue;
      this.bind(object, name, gl.ARRAY_BUFFER, arrays[name]);
      gl.vertexAttribPointer(location, name === "values" ? 1 : 3, gl.FLOAT, false, 0, 0);
    }
  }

  /** Uploads the array only if the buffer holds another. */
  bind(object, name, target, array) {
    const gl = this.gl;
    if (!this.slots.has(object)) this.slots.set(object, {});
    const slot = (this.slots.get(object)[name] ??= { buffer: gl.createBuffer() });
    gl.bindBuffer(target, slot.buffer);
    if (slot.array !== array) gl.bufferData(target, array, gl.DYNAMIC_DRAW);
    slot.array = array;
  }
}

