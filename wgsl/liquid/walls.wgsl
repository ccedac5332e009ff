// What the walls leave of each face and cell, as in `mpm/liquid/cpu/walls.rs`.

#import common/maths
#import liquid/tank
#import mpm/tree

fn closes(face: u32, centre: vec3f) -> bool {
    let planes = faces[face].now;
    let above = height(planes[0], centre) + ON_WALL;
    var closes = false;
    #for axis < DIMENSION {
        if abs(above) < 0.5001 * abs(planes[0][axis]) {
            let crossing = centre - above / planes[0][axis] * unit_along(axis);
            let inside = min(min(height(planes[1], crossing), height(planes[2], crossing)), height(planes[3], crossing));
            closes |= inside >= -2.0 * ON_WALL;
        }
    }
    return closes;
}

@compute @workgroup_size(GROUP)
fn find_closers(@builtin(global_invocation_id) id: vec3u) {
    let cell = thread(id);
    if cell >= launch.threads || clock.is_stepping == 0u { return; }
    var closer = 0u;
    var branch = 0u;
    loop {
        let face = next_face(&branch, centre_of(cell), 0.51);
        if face == NO_FACE { break; }
        if closes(face, centre_of(cell)) { closer = max(closer, face); }
    }
    check_loop(branch >= setting.tree_size);
    closers[cell] = closer;
}

fn share_behind(face: u32, centre: vec3f, axis: u32) -> f32 {
    let plane = faces[face].now[0];
    let extent = abs(plane[(axis + 1u) % 3u]) + abs(plane[(axis + 2u) % 3u]);
    let above = height(plane, centre - 0.5 * unit_along(axis));
    let share = select(0.5 - above / max(extent, 1e-3), f32(above <= ON_WALL), extent < 1e-3);
    return select(select(share, 1.0, share > 1.0 - SLIVER), 0.0, share < SLIVER);
}

struct Cover {
    aperture: Aperture,
    most: f32,
    is_slanted: bool,
}

fn covered(before: Cover, axis: u32, centre: vec3f, face: u32, share: f32) -> Cover {
    var cover = before;
    let covered = cover.aperture.open * share;
    cover.aperture.flux += covered * carried(face, centre - 0.5 * unit_along(axis))[axis];
    cover.aperture.open -= covered;
    if share == 1.0 { cover.is_slanted = abs(faces[face].now[0][axis]) < SQUARE; }
    if covered > cover.most || share == 1.0 {
        cover.most = covered;
        cover.aperture.collider = faces[face].collider;
    }
    return cover;
}

// Whether a face leads from a cell that a triangle closes, past its border, to one that is not closed.
fn is_lip(cell: u32, axis: u32) -> bool {
    let below = cell - strides()[axis];
    let face = max(closers[cell], closers[below]);
    let centre = centre_of(select(below, cell, closers[cell] == 0u));
    return min(closers[cell], closers[below]) == 0u && axis != axis_of(faces[face].now[0].xyz)
        && is_past_border(face, centre, 0.0);
}

fn held(grip: Grip, face: u32, centre: vec3f, distance: f32, axis: u32) -> Grip {
    let normal = faces[face].now[0].xyz;
    if faces[face].friction >= 0.0 || axis_of(normal) != axis { return grip; }
    let strength = grip.strength + 1.0 / (max(distance, NEAREST_WALL) * abs(normal[axis]));
    return Grip(strength, array_of(carried(face, centre)), faces[face].collider);
}

@compute @workgroup_size(GROUP)
fn find_cut_cells(@builtin(global_invocation_id) id: vec3u) {
    let cell = thread(id);
    if !is_inner(cell) { return; }
    let centre = centre_of(cell);
    var covers = array<Cover, 3>();
    #for axis < DIMENSION {
        covers[axis].aperture.open = 1.0;
    }
    var shares = array(vec3(1.0), vec3(1.0));
    var foremost = vec3u(NO_FACE);
    var lowest = vec3f(1e30);
    var grip = Grip();
    for (var left = setting.planes; left > 0u; left--) {
        let plane = left - 1u;
        let above = height(faces[plane].now[0], centre);
        if above > 1.0 { continue; }
        let inside = max(1.0 - abs(above), 0.0);
        let normal = faces[plane].now[0].xyz;
        let most = axis_of(normal);
        if above <= abs(normal[most]) { grip = held(grip, plane, centre, above, most); }
        let way = u32(normal[most] > 0.0);
        let share = select(0.5 * inside * inside, 1.0 - 0.5 * inside * inside, above > 0.0);
        shares[way] = select(shares[way], min(shares[way], vec3(share)), unit_along(most) > vec3f());
        #for axis < DIMENSION {
            let later = height(faces[plane].next[0], centre - 0.5 * unit_along(axis));
            if abs(faces[plane].now[0][axis]) <= FACING {
                covers[axis] = covered(covers[axis], axis, centre, plane, share_behind(plane, centre, axis));
            } else if later < lowest[axis] + TIE {
                lowest[axis] = later;
                foremost[axis] = plane;
            }
        }
    }
    #for axis < DIMENSION {
        let plane = foremost[axis];
        if plane != NO_FACE {
            covers[axis] = covered(covers[axis], axis, centre, plane, share_behind(plane, centre, axis));
        }
    }
    var closed = 0.0;
    for (var k = 0u; FIELDS > 1u && k < AROUND; k++) {
        closed += f32(closers[around(cell, k)] != 0u) * spread(k);
    }
    #for axis < DIMENSION {
        let closer = max(closers[cell], closers[cell - strides()[axis]]);
        if closer != 0u && !is_lip(cell, axis) { covers[axis] = covered(covers[axis], axis, centre, closer, 1.0); }
        for (var side = 0u; FIELDS > 1u && side < 2u; side++) {
            let face = closers[cell + 2u * side * strides()[axis] - strides()[axis]];
            if face != 0u { grip = held(grip, face, centre, abs(height(faces[face].now[0], centre)), axis); }
        }
    }
    let apertures = array(covers[0].aperture, covers[1].aperture, covers[2].aperture);
    let slanted = vec3u(vec3(covers[0].is_slanted, covers[1].is_slanted, covers[2].is_slanted));
    let capacity = min(product_of(shares[0] * shares[1]), 1.0 - closed);
    cut_cells[cell] = CutCell(apertures, capacity, u32(closed > 0.0), dot(slanted, vec3u(1, 2, 4)), grip);
}
