// The stencil and the modes, as in `mpm/model/stencil.rs`. The host sets the constants down to
// FIELDS.

const DIMENSION = 3u;
const WIDTH = 3u;
const DEPTH = 3u;
const MARGIN = 1e-4;
// The modes that a particle stores, their degrees along each axis, and how many degrees there are.
const MODES = 4u;
const DEGREES = array(vec3u(0, 0, 0), vec3u(1, 0, 0), vec3u(0, 1, 0), vec3u(0, 0, 1));
const ORDERS = 2u;
// The modes that it hands to the grid.
const KEPT_MODES = 4u;
const HAS_FLIP = false;
const HAS_TRACERS = true;
const HAS_SHELLS = true;
const HAS_BODIES = true;
// The logarithm of the cells along a side of a block.
const SHIFT = 2u;
const FIELDS = 2u;

const IS_3D = u32(DIMENSION == 3u);
const AXES = vec3f(1.0, 1.0, f32(IS_3D));
// From the first node of a stencil to a particle with a fraction of 0.
const LEAD = (0.5 * f32(WIDTH) - 1.0) * AXES;
// The highest sum of a mode's degrees along y and z.
const MIXING = 1u + 3u * u32(MODES > 4u);

// A block has a cell for each thread of a workgroup, and a tile has every node that those reach.
const SIDE = 1u << SHIFT;
const TILE_SIDE = SIDE + WIDTH - 1u;
const TILE = TILE_SIDE * TILE_SIDE * (1u + IS_3D * (TILE_SIDE - 1u));

struct Particle {
    cell: vec3i,
    body: u32,
    fraction: vec3f,
    history: f32,
    strain: array<f32, 9>,
    modes: array<array<f32, 3>, MODES>,
}

// A particle's part in the grid. Numbers of blocks and particles count from 1, so that 0 is none.
struct Link {
    // A bit for each node that a wall hides: 16 z + 4 y + x.
    hidden: vec2u,
    block: u32,
    // The next particle of its cell: in the order of arrival, and in that of ids.
    arrived_before: u32,
    next: u32,
    // Its block's slot in the table times `GROUP`, plus its cell within the block.
    seat: u32,
    // Here since `g2p` has no binding left for the materials.
    is_tracer: u32,
}

// What a particle hands to the grid besides its modes.
struct Load {
    // Its stress times its mass: the diagonal, and then the entry that has neither row nor column k.
    // A control point has no stress, and in the implicit solve has its force for the diagonal.
    diagonal: vec3f,
    mass: f32,
    off: vec3f,
    stiffness: f32,
}

fn vector_of(values: array<f32, 3>) -> vec3f {
    return vec3f(values[0], values[1], values[2]);
}

// From a particle's `strain`, which is by rows.
fn strain_of(h: array<f32, 9>) -> mat3x3f {
    return mat3x3f(h[0], h[3], h[6], h[1], h[4], h[7], h[2], h[5], h[8]);
}

fn array_of(v: vec3f) -> array<f32, 3> {
    return array(v.x, v.y, v.z);
}

// The node of its tile at which a stencil starts.
fn first_node(cell: vec3i) -> u32 {
    return tile_index(vec3u(cell) & vec3u(SIDE - 1u));
}

fn tile_index(node: vec3u) -> u32 {
    return node.x + TILE_SIDE * (node.y + TILE_SIDE * node.z);
}

fn is_hidden(hidden: vec2u, i: u32, j: u32, k: u32) -> bool {
    let word = select(hidden.x, hidden.y, k > 1u);
    return FIELDS > 1u && ((word >> (16u * (k & 1u) + 4u * j + i)) & 1u) != 0u;
}
