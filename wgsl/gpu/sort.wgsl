// One pass of a stable radix sort. Each tile counts its keys by digit, the counts are scanned, and
// each key then goes after those with its digit in earlier tiles and earlier lanes.

struct Digit {
    shift: u32,
    len: u32,
    tiles: u32,
}

// There are as many LANES as digits.
const WORDS = LANES / 32u;

var<uniform> digit: Digit;
var<storage> keyed: array<vec2u>;
// By digit, then tile.
var<storage, read_write> places: array<u32>;
var<storage, read_write> sorted: array<vec2u>;

var<workgroup> counts: array<atomic<u32>, LANES>;
// For each digit, a bit for each lane whose key has it.
var<workgroup> holders: array<atomic<u32>, WORDS * LANES>;

fn digit_at(index: u32) -> u32 {
    return (keyed[index].x >> digit.shift) % LANES;
}

@compute @workgroup_size(LANES)
fn count(@builtin(global_invocation_id) id: vec3u, @builtin(local_invocation_index) lane: u32) {
    let index = thread(id);
    atomicStore(&counts[lane], 0u);
    workgroupBarrier();
    if index < digit.len {
        atomicAdd(&counts[digit_at(index)], 1u);
    }
    workgroupBarrier();
    if index < launch.threads {
        places[lane * digit.tiles + index / LANES] = atomicLoad(&counts[lane]);
    }
}

@compute @workgroup_size(LANES)
fn scatter(@builtin(global_invocation_id) id: vec3u, @builtin(local_invocation_index) lane: u32) {
    let index = thread(id);
    for (var word = 0u; word < WORDS; word++) {
        atomicStore(&holders[word * LANES + lane], 0u);
    }
    workgroupBarrier();
    let bit = 1u << (lane % 32u);
    if index < digit.len {
        atomicOr(&holders[lane / 32u * LANES + digit_at(index)], bit);
    }
    workgroupBarrier();
    if index >= digit.len { return; }
    let bucket = digit_at(index);
    var place = places[bucket * digit.tiles + index / LANES];
    for (var word = 0u; word < lane / 32u; word++) {
        place += countOneBits(atomicLoad(&holders[word * LANES + bucket]));
    }
    place += countOneBits(atomicLoad(&holders[lane / 32u * LANES + bucket]) & (bit - 1u));
    sorted[place] = keyed[index];
}
