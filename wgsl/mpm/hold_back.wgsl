// Keeps particles from going through walls, as in `mpm/walls/hold_back.rs`.

#import mpm/stencil
#import mpm/tree

// In a wedge each push undoes the last. So at the end, what would still cross goes with the wall.
fn push_out(face: u32, point: vec3f, step: vec3f, is_last: bool) -> vec3f {
    let above = height(faces[face].now[0], point);
    let side = select(-1.0, 1.0, above >= 0.0);
    let after = side * height(faces[face].next[0], point + step);
    if after >= select(0.9 * CLEARANCE, 0.0, is_last) { return step; }
    let share = select(1.0, abs(above) / (abs(above) - after), after < 0.0);
    #for edge < 3 {
        let inside = height(faces[face].now[1u + edge], point);
        if mix(inside, height(faces[face].next[1u + edge], point + step), share) < -ON_WALL {
            return step;
        }
    }
    if is_last { return clock.dt * wall_velocity(face, point, false); }
    return step + (CLEARANCE - after) * side * faces[face].next[0].xyz;
}

fn before_planes(point: vec3f, wanted: vec3f) -> vec3f {
    var step = wanted;
    var face = 0u;
    for (; face < setting.planes; face++) {
        let plane = faces[face].next[0];
        step += max(-height(plane, point + step), 0.0) * plane.xyz;
    }
    check_loop(face == setting.planes);
    return step;
}

// The step, changed so that it neither ends behind a plane nor goes through a triangle.
fn hold_back(point: vec3f, wanted: vec3f) -> vec3f {
    var step = before_planes(point, wanted);
    for (var count = 1u; FIELDS > 1u && count <= PASSES; count++) {
        var has_pushed = false;
        var branch = 0u;
        loop {
            let face = next_face(&branch, point, 1.0 + CLEARANCE);
            if face == NO_FACE { break; }
            let pushed = push_out(face, point, step, count == PASSES);
            has_pushed |= any(pushed != step);
            step = pushed;
        }
        check_loop(branch >= setting.tree_size);
        if !has_pushed { break; }
        step = before_planes(point, step);
    }
    return step;
}
