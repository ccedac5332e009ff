// What a vertex takes from its tetrahedra.

#import bodies/records

// Where each vertex's list starts, and then the lists: four times a tetrahedron, plus its corner.
var<storage> incidence: array<u32>;

fn sum_at(vertex: u32) -> vec4f {
    var sum = vec4f();
    var k = incidence[vertex];
    let end = incidence[vertex + 1u];
    for (; k < end; k++) {
        let corner = incidence[k] % 4u;
        let pull = pulls[incidence[k] / 4u];
        let shares = vec3f(vec3u(corner) == vec3u(1u, 2u, 3u)) - f32(corner == 0u);
        sum += vec4f(unpacked(pull.forces) * shares, pull.fourth);
    }
    check_loop(k >= end);
    return sum;
}
