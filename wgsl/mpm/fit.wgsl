// The modes that fit the nodes best, found one axis at a time.

#import mpm/basis

// Tile by tile and field by field, with a fourth number that says how full each node is.
var<storage> velocities: array<vec4f>;

struct Stencil {
    nodes: array<array<array<vec4f, WIDTH>, WIDTH>, DEPTH>,
}

fn node_index(link: Link, first: u32, i: u32, j: u32, k: u32) -> u32 {
    let tile = (link.block - 1u) * FIELDS + u32(is_hidden(link.hidden, i, j, k));
    return tile * TILE + first + tile_index(vec3u(i, j, k));
}

// In `g2p`, only tracers have a use for the fourth number.
fn node_at(index: u32) -> vec4f {
    if HAS_TRACERS { return velocities[index]; }
    return vec4f(velocities[index].x, velocities[index].y, velocities[index].z, 1.0);
}

fn stencil_of(cell: vec3i, link: Link) -> Stencil {
    var stencil: Stencil;
    #for k < DEPTH {
        #for j < WIDTH {
            #for i < WIDTH {
                stencil.nodes[k][j][i] = node_at(node_index(link, first_node(cell), i, j, k));
            }
        }
    }
    return stencil;
}

fn fit(stencil: Stencil, fraction: vec3f) -> array<vec4f, MODES> {
    let filters = basis_of(fraction).filters;
    var modes: array<vec4f, MODES>;
    #for k < DEPTH {
        var slab = array<array<vec4f, 3>, 3>();
        #for j < WIDTH {
            var row = array<vec4f, 3>();
            #for i < WIDTH {
                #for a < ORDERS {
                    row[a] += filters[a][i].x * stencil.nodes[k][j][i];
                }
            }
            #for b < ORDERS {
                #for a < ORDERS {
                    slab[b][a] += filters[b][j].y * row[a];
                }
            }
        }
        #for mode < MODES {
            const degree = DEGREES[mode];
            modes[mode] += filters[degree.z][k].z * slab[degree.y][degree.x];
        }
    }
    return modes;
}
