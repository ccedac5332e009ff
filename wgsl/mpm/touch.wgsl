// The walls that a node lies in or behind, as in `mpm/walls/face.rs`.

#import mpm/blocks
#import mpm/face

var<storage> slots: array<array<u32, 6>>;

const NO_SLOT = 0xffffffffu;

// The triangle that hides the node at this place in a tile, or near it, from matter in one direction.
fn face_in_slot(block: u32, place: vec3i, slot: u32) -> u32 {
    var entry = 0u;
    for (var copy = 0u; copy < 8u; copy++) {
        let index = copy_at(block, place, 1u, copy);
        if index != NO_COPY { entry = max(entry, slots[index / NODES * TILE + index % TILE][slot]); }
    }
    return (entry & ((1u << TRIANGLE_BITS) - 1u)) - 1u;
}

// A node has a touch to try for each slot, if it is of the hidden field, and then for each plane.
fn first_touch(node: u32) -> u32 {
    return select(6u, 0u, node >= TILE);
}

fn touch_of(block: u32, node: u32, point: vec3f, number: u32) -> Touch {
    var face = number - 6u;
    var side = 1.0;
    if FIELDS > 1u && number < 6u {
        face = face_in_slot(block, vec3i(tile_place(node)), number);
        if face == NO_SLOT { return Touch(); }
        side = select(-1.0, 1.0, (faces[face].now[0][number / 2u] > 0.0) == (number % 2u == 0u));
    } else if height(faces[face].now[0], point) > ON_WALL {
        return Touch();
    }
    let velocity = wall_velocity(face, point, number >= 6u);
    let friction = pair_friction(faces[face].friction, blocks[block].medium.friction);
    return Touch(true, side * faces[face].now[0].xyz, velocity, friction, faces[face].collider);
}
