// A range of a mesh's vertices, with every element that touches one of them.

#import shell/hinge
#import shell/membrane

struct Region {
    first_vertex: u32,
    end_vertex: u32,
    membranes: u32,
    // The share of their energy that counts.
    membrane_share: f32,
}

var<uniform> region: Region;
var<storage> membranes: array<Membrane>;
var<storage> hinges: array<Hinge>;
// Of the whole mesh.
var<storage> points: array<Wide>;

// An element may be in several regions. Its energy counts in that of its first vertex.
fn if_in_region(first_vertex: u32, energy: f32) -> f32 {
    return select(
        0.0, energy, first_vertex >= region.first_vertex && first_vertex < region.end_vertex,
    );
}

// In the arrays that have an entry for each corner, the hinges follow the membranes.
fn first_corner_of_hinge(index: u32) -> u32 {
    return 3u * region.membranes + 4u * index;
}

fn wings_at(vertices: vec4u) -> Wings {
    return wings_of(points[vertices.x], points[vertices.y], points[vertices.z], points[vertices.w]);
}
