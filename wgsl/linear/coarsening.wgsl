// Completes the finest matrix, and makes each level's smoother and the next level's matrix.

#import linear/level

var<storage> edges: array<u32>;
var<storage> ties: array<f32>;
var<storage> coarse_entries: array<Entry>;
var<storage, read_write> coarse_blocks: array<array<f32, 9>>;

// Rows are in rising order, and each has its diagonal.
fn diagonal_entry(index: u32) -> u32 {
    var k = starts[index];
    while k + 1u < starts[index + 1u] && entries[k].column < job.first + index {
        k++;
    }
    return k;
}

fn made_safe(block: mat3x3f) -> mat3x3f {
    return block + diagonal(vec3(SAFETY * (block[0].x + block[1].y + block[2].z)));
}

// The diagonal is minus the rest of its row, so that rounding cannot tie the mesh to its place.
@compute @workgroup_size(GROUP)
fn tie(@builtin(global_invocation_id) id: vec3u) {
    let index = thread(id);
    if index >= launch.threads { return; }
    let on_diagonal = diagonal_entry(index);
    var sum = mat3x3f();
    var k = starts[index];
    for (; k < starts[index + 1u]; k++) {
        if k == on_diagonal { continue; }
        var block = unpacked(blocks[k]);
        if edges[k] != NO_EDGE {
            block -= diagonal(vec3(ties[edges[k]]));
            blocks[k] = packed_block(block);
        }
        sum -= block;
    }
    check_loop(k == starts[index + 1u]);
    blocks[on_diagonal] = packed_block(0.5 * (sum + transpose(sum)));
}

@compute @workgroup_size(GROUP)
fn hold(@builtin(global_invocation_id) id: vec3u) {
    let index = thread(id);
    if index >= launch.threads { return; }
    let row = job.first + index;
    let on_diagonal = diagonal_entry(index);
    var block = unpacked(blocks[on_diagonal]) + diagonal(vec3(job.weight * masses[row]));
    var k = end_starts[row];
    for (; k < end_starts[row + 1u]; k++) {
        block += abs(springs[ends[k] / 4u].weights[ends[k] % 4u]) * stiffness_of(springs[ends[k] / 4u]);
    }
    check_loop(k == end_starts[row + 1u]);
    blocks[on_diagonal] = packed_block(made_safe(block));
}

@compute @workgroup_size(GROUP)
fn invert(@builtin(global_invocation_id) id: vec3u) {
    let index = thread(id);
    if index >= launch.threads { return; }
    let block = unpacked(blocks[diagonal_entry(index)]);
    let is_stiff = vec3u(vec3(block[0].x, block[1].y, block[2].z) > vec3(0.0));
    let freedom = ~parents[job.first + index].held & dot(is_stiff, vec3u(1, 2, 4));
    smoothers[job.first + index].inverse = packed_block(filtered_inverse(block, freedom));
}

// Gershgorin's, on the matrix scaled to have unit blocks on its diagonal.
@compute @workgroup_size(GROUP)
fn bound(@builtin(global_invocation_id) id: vec3u) {
    let index = thread(id);
    if index >= launch.threads { return; }
    let row = job.first + index;
    let inverse = unpacked(smoothers[row].inverse);
    var sum = 1.0;
    for (var k = starts[index]; k < starts[index + 1u]; k++) {
        if entries[k].column == row { continue; }
        let block = unpacked(blocks[k]);
        let left = inverse * block;
        let right = block * unpacked(smoothers[entries[k].column].inverse);
        sum += sqrt(max(dot(left[0], right[0]) + dot(left[1], right[1]) + dot(left[2], right[2]), 0.0));
    }
    smoothers[row].scale = 1.0 / sum;
}

// Adds what the job's rows give to an entry of Pᵀ A P, where P moves no held component.
@compute @workgroup_size(GROUP)
fn take_from(@builtin(global_invocation_id) id: vec3u) {
    let index = thread(id);
    if index >= launch.threads { return; }
    let entry = coarse_entries[index];
    var sum = mat3x3f();
    var at = children[entry.row];
    for (; at < children[entry.row + 1u]; at++) {
        let node = children[at] / 3u;
        if node < job.first || node >= job.end { continue; }
        var row = mat3x3f();
        for (var k = starts[node - job.first]; k < starts[node - job.first + 1u]; k++) {
            let other = parents[entries[k].column];
            let weight = dot(other.weights, vec3f(other.nodes == vec3(entry.column)));
            if weight != 0.0 {
                row += unpacked(blocks[k]) * diagonal(weight * axes_of(~other.held));
            }
        }
        sum += diagonal(parents[node].weights[children[at] % 3u] * freedom_of(node)) * row;
    }
    check_loop(at == children[entry.row + 1u]);
    if entry.row == entry.column {
        sum = made_safe(sum);
    }
    coarse_blocks[index] = packed_block(unpacked(coarse_blocks[index]) + sum);
}
