// Slip along the triangles of a wall, as in `mpm/liquid/cpu/slip.rs`.

#import common/maths
#import liquid/tank

// A face between a closed cell and liquid has no other closed cell, so no two threads write to one.
@compute @workgroup_size(GROUP)
fn add_slips(@builtin(global_invocation_id) id: vec3u) {
    let cell = thread(id);
    if !is_inner(cell) || closers[cell] == 0u { return; }
    let wall = carried(closers[cell], centre_of(cell));
    for (var side = 0u; side < 2u; side++) {
        let normal = normalize(select(1.0, -1.0, side == 1u) * faces[closers[cell]].now[0].xyz * AXES);
        let others = select(cell - strides(), cell + strides(), normal > vec3f());
        var outward = vec3f();
        var weights = vec3f();
        for (var axis = 0u; axis < DIMENSION; axis++) {
            let other = others[axis];
            let is_shut = cut_cells[max(cell, other)].apertures[axis].open == 0.0;
            if !is_shut || cells[other].kind != LIQUID || abs(normal[axis]) <= 1e-2 { continue; }
            var relative = -wall;
            #for k < DIMENSION {
                relative[k] += 0.5 * (flows[3u * other + k].y + flows[3u * (other + strides()[k]) + k].y);
            }
            outward += unit_along(axis) * (relative - normal * dot(normal, relative)) * sign(normal);
            weights += unit_along(axis) * (normal * normal * normal * normal);
        }
        let excess = dot(outward, vec3(1.0)) / max(dot(weights, vec3(1.0)), 1e-20);
        let slips = (outward - weights * excess) * sign(normal);
        for (var axis = 0u; axis < DIMENSION; axis++) {
            if weights[axis] > 0.0 { flows[3u * max(cell, others[axis]) + axis].x += slips[axis]; }
        }
    }
}
