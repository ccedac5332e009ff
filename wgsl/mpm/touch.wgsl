// The walls that a node lies in or behind, as in `mpm/walls/face.rs`.

#import mpm/blocks
#import mpm/face

var<storage> slots: array<array<u32, 6>>;

struct Touch {
    is_real: bool,
    normal: vec3f,
    velocity: vec3f,
    // Negative if it is sticky.
    friction: f32,
    collider: u32,
}

// A node has a touch to try for each slot, if it is of the hidden field, and then for each plane.
fn first_touch(node: u32) -> u32 {
    return select(6u, 0u, node >= TILE);
}

fn touch_of(block: u32, node: u32, point: vec3f, number: u32) -> Touch {
    var face = number - 6u;
    var side = 1.0;
    if FIELDS > 1u && number < 6u {
        var entry = 0u;
        #for copy < 8 {
            let index = copy_of(block, node, copy);
            if index != NO_COPY {
                entry = max(entry, slots[index / NODES * TILE + index % TILE][number]);
            }
        }
        if entry == 0u { return Touch(); }
        face = (entry & ((1u << TRIANGLE_BITS) - 1u)) - 1u;
        side = select(-1.0, 1.0, (faces[face].now[0][number / 2u] > 0.0) == (number % 2u == 0u));
    } else if height(faces[face].now[0], point) > ON_WALL {
        return Touch();
    }
    let velocity = wall_velocity(face, point, number >= 6u);
    return Touch(
        true, side * faces[face].now[0].xyz, velocity, faces[face].friction, faces[face].collider,
    );
}
