// The blocks that hold particles, and their tiles of nodes. Tiles overlap: each copy of a node sums
// the same tiles in the same order, so all copies have the same bits.

#import mpm/clock
#import mpm/stencil

struct Block {
    place: vec3i,
    // The numbers of the blocks about it and of itself, from 1, with x running fastest.
    around: array<u32, 27>,
}

// A block that a batch has particles in. The list of them ends in zeros.
struct Visit {
    // From 1.
    block: u32,
    // Whether no earlier batch has any there.
    is_new: u32,
}

var<storage, read_write> blocks: array<Block>;
// What each block's own particles handed over: block by block, and within each field by field.
var<storage, read_write> tiles: array<vec4f>;

// In all the fields of a tile.
const NODES = FIELDS * TILE;

// The block of this thread's workgroup. The last row of a launch may have some to spare.
fn block_of(id: vec3u) -> u32 {
    return thread(id) / GROUP;
}

fn is_in_use(block: u32) -> bool {
    return block < atomicLoad(&clock.blocks);
}

fn tile_place(node: u32) -> vec3u {
    let index = node % TILE;
    return vec3u(index % TILE_SIDE, index / TILE_SIDE % TILE_SIDE, index / (TILE_SIDE * TILE_SIDE));
}

fn node_point(block: u32, node: u32) -> vec3f {
    return vec3f(blocks[block].place * i32(SIDE) + vec3i(tile_place(node)));
}

const NO_COPY = 0xffffffffu;

// Where one of the up to eight copies of a node is, among all tiles' nodes.
fn copy_of(block: u32, node: u32, copy: u32) -> u32 {
    let place = tile_place(node);
    let is_low = (place < vec3u(WIDTH - 1u)) & (AXES > vec3f());
    let offset = vec3u(!is_low) + vec3u(copy & 1u, (copy >> 1u) & 1u, copy >> 2u);
    if any(place + SIDE < offset * SIDE) { return NO_COPY; }
    let other = blocks[block].around[offset.x + 3u * offset.y + 9u * offset.z];
    let index =
        (other - 1u) * NODES + node / TILE * TILE + tile_index(place + SIDE - offset * SIDE);
    return select(index, NO_COPY, other == 0u);
}

struct Merged {
    sum: vec4f,
    // Whether this is the first copy, which alone counts in totals.
    is_first: bool,
}

fn merge(block: u32, node: u32) -> Merged {
    var sum = vec4f();
    var first = NO_COPY;
    #for copy < 8 {
        let index = copy_of(block, node, copy);
        if index != NO_COPY {
            sum += tiles[index];
            first = select(first, index, first == NO_COPY);
        }
    }
    return Merged(sum, first == block * NODES + node);
}
