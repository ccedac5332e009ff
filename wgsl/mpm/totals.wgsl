// The impulses on colliders and pins: three exact sums for each.

#import linear/totals

fn add_vector_to_totals(vector: u32, v: vec3f) {
    #for axis < 3 {
        add_to_total(3u * vector + axis, v[axis]);
    }
}

// Each component goes to its own vector, unless that number is the largest there is.
fn add_to_holders(holders: vec3u, v: vec3f) {
    #for axis < 3 {
        if holders[axis] != 0xffffffffu { add_to_total(3u * holders[axis] + axis, v[axis]); }
    }
}
