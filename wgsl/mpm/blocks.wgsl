// The blocks that hold particles, and their tiles of nodes. Tiles overlap: each copy of a node sums
// the same tiles in the same order, so all copies have the same bits.

#import common/maths
#import mpm/media
#import mpm/stencil

struct Block {
    place: vec3i,
    // The numbers of the blocks of its medium about it and of itself, from 1, with x running fastest.
    around: array<u32, 27>,
    medium: Medium,
    // Whether any block of another medium is as near.
    has_rivals: u32,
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

// In the table. All the blocks at a place are in one run from here.
fn first_slot(place: vec3i) -> u32 {
    return cell_hash(place) & setting.slot_mask;
}

// From a tile's block to one of the up to eight whose tiles may have a node, in rising order.
fn offset_of(place: vec3i, copy: u32) -> vec3i {
    return (place >> vec3u(SHIFT)) - 1 + vec3i((vec3u(copy) >> vec3u(0u, 1u, 2u)) & vec3u(1u));
}

// The node in the tile of that block, unless it is past its end.
fn node_in(place: vec3i, offset: vec3i) -> u32 {
    let within = vec3u(place - offset * i32(SIDE));
    let is_there = all(within < vec3u(TILE_SIDE, TILE_SIDE, 1u + IS_3D * TILE_SIDE - IS_3D));
    return select(NO_COPY, tile_index(within), is_there);
}

// Where one copy of a node is among all tiles' nodes. Its place may be a little outside the block's tile.
fn copy_at(block: u32, place: vec3i, field: u32, copy: u32) -> u32 {
    let offset = offset_of(place, copy);
    let node = node_in(place, offset);
    if node == NO_COPY || any(abs(offset) > vec3i(1)) { return NO_COPY; }
    let other = blocks[block].around[dot(offset + 1, vec3i(1, 3, 9))];
    return select((other - 1u) * NODES + field * TILE + node, NO_COPY, other == 0u);
}

fn copy_of(block: u32, node: u32, copy: u32) -> u32 {
    return copy_at(block, vec3i(tile_place(node)), node / TILE, copy);
}

fn first_copy(block: u32, place: vec3i, field: u32) -> u32 {
    var index = NO_COPY;
    for (var copy = 0u; copy < 8u && index == NO_COPY; copy++) {
        index = copy_at(block, place, field, copy);
    }
    return index;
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
