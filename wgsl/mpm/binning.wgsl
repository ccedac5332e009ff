// Finds the blocks that hold particles, and lists each cell's particles in the order of their ids.
// Nothing that follows depends on the order in which threads came.

#import mpm/blocks

// A slot of the table is 0, or a block's number, or this bit and the particle that claimed it. So a
// thread can always read the place that a slot stands for, and the grid needs no bounds.
const CLAIMED = 1u << 31u;
const MAX_PROBES = 256u;

var<storage> particles: array<Particle>;
var<storage, read_write> links: array<Link>;
var<storage, read_write> table: array<atomic<u32>>;
// For each cell: the particle that arrived last, and the one with the lowest id. After them, for each
// block, whether it is among the `visits`.
var<storage, read_write> cells: array<array<atomic<u32>, 2>>;
var<storage, read_write> visit_count: atomic<u32>;
var<storage, read_write> visits: array<Visit>;
var<storage, read_write> visit_groups: array<u32, 3>;
var<storage, read_write> survey_groups: array<u32, 3>;

fn place_of(particle: u32) -> vec3i {
    return particles[particle].cell >> vec3u(SHIFT);
}

fn medium_of(particle: u32) -> u32 {
    if !HAS_MEDIA { return 0u; }
    return media[particles[particle].body].number;
}

fn cell_within(cell: vec3i) -> u32 {
    let within = vec3u(cell) & vec3u(SIDE - 1u);
    return within.x + SIDE * (within.y + SIDE * within.z);
}

@compute @workgroup_size(GROUP)
fn claim(@builtin(global_invocation_id) id: vec3u) {
    let particle = thread(id);
    if !is_live(particle) || has_overflowed() { return; }
    let place = place_of(particle);
    let within = cell_within(particles[particle].cell);
    var slot = first_slot(place);
    for (var probe = 0u; probe < MAX_PROBES; probe++) {
        var entry = atomicLoad(&table[slot]);
        if entry == 0u {
            let swap = atomicCompareExchangeWeak(&table[slot], 0u, CLAIMED | particle);
            if swap.exchanged {
                let block = atomicAdd(&clock.blocks, 1u);
                if block >= setting.capacity { break; }
                blocks[block].place = place;
                blocks[block].medium = media[particles[particle].body];
                blocks[block].has_rivals = 0u;
                links[particle].block = block + 1u;
                links[particle].seat = slot * GROUP + within;
                return;
            }
            entry = swap.old_value;
            if entry == 0u { continue; }
        }
        var found: vec4i;
        if entry >= CLAIMED {
            found = vec4i(place_of(entry - CLAIMED), i32(medium_of(entry - CLAIMED)));
        } else {
            found = vec4i(blocks[entry - 1u].place, i32(blocks[entry - 1u].medium.number));
        }
        if all(found == vec4i(place, i32(medium_of(particle)))) {
            links[particle].seat = slot * GROUP + within;
            return;
        }
        slot = (slot + 1u) & setting.slot_mask;
    }
    report_overflow();
}

@compute @workgroup_size(GROUP)
fn enlist(@builtin(global_invocation_id) id: vec3u) {
    let particle = thread(id);
    if !is_live(particle) || has_overflowed() { return; }
    let seat = links[particle].seat;
    var block = atomicLoad(&table[seat / GROUP]);
    let is_claimant = block == CLAIMED + particle;
    let is_new = block >= CLAIMED;
    if is_new { block = links[block - CLAIMED].block; }
    if !is_claimant { links[particle].block = block; }
    let cell = (block - 1u) * GROUP + seat % GROUP;
    let arrived_before = atomicExchange(&cells[cell][0], particle + 1u);
    links[particle].arrived_before = arrived_before;
    let mark = setting.capacity * GROUP + block - 1u;
    if arrived_before == 0u && atomicExchange(&cells[mark][0], 1u) == 0u {
        visits[atomicAdd(&visit_count, 1u)] = Visit(block, u32(is_new));
    }
}

@compute @workgroup_size(GROUP)
fn order(@builtin(global_invocation_id) id: vec3u) {
    let particle = thread(id);
    if !is_live(particle) || has_overflowed() { return; }
    let block = links[particle].block;
    let seat = links[particle].seat;
    let cell = (block - 1u) * GROUP + seat % GROUP;
    var other = atomicLoad(&cells[cell][0]);
    var next = 0xffffffffu;
    var is_lowest = true;
    while other != 0u {
        is_lowest &= other > particle;
        next = min(next, select(next, other, other > particle + 1u));
        other = links[other - 1u].arrived_before;
    }
    check_loop(other == 0u);
    links[particle].next = select(next, 0u, next == 0xffffffffu);
    if is_lowest {
        atomicStore(&cells[cell][1], particle + 1u);
        atomicStore(&table[seat / GROUP], block);
    }
}

// Sizes the batch's launches of `p2g`.
@compute @workgroup_size(1)
fn count_visits() {
    if launch.threads == 0u { return; }
    visit_groups = groups_for(atomicLoad(&visit_count) * clock.is_stepping);
    survey_groups = groups_for(atomicLoad(&visit_count) * clock.is_stepping * u32(is_surveying()));
}

@compute @workgroup_size(GROUP)
fn find_neighbours(
    @builtin(global_invocation_id) id: vec3u, @builtin(local_invocation_index) lane: u32,
) {
    let block = block_of(id);
    if lane >= 27u || !is_in_use(block) { return; }
    let place = blocks[block].place + vec3i(vec3u(lane % 3u, lane / 3u % 3u, lane / 9u)) - 1;
    var slot = first_slot(place);
    var found = 0u;
    loop {
        let entry = atomicLoad(&table[slot]);
        if entry == 0u || (found != 0u && !HAS_MEDIA) { break; }
        if all(blocks[entry - 1u].place == place) {
            if blocks[entry - 1u].medium.number == blocks[block].medium.number {
                found = entry;
            } else {
                blocks[block].has_rivals = 1u;
            }
        }
        slot = (slot + 1u) & setting.slot_mask;
    }
    blocks[block].around[lane] = found;
}
