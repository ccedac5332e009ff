// Principal stretches and their directions, as in `mpm/particles/cpu/principal.rs`.

const IDENTITY = mat3x3f(1.0, 0.0, 0.0, 0.0, 1.0, 0.0, 0.0, 0.0, 1.0);

struct Principal {
    axes: mat3x3f,
    // Each stretch less 1.
    strains: vec3f,
}

// F Fᵀ - I, for F = I + h.
fn left_strain(h: mat3x3f) -> mat3x3f {
    return h + transpose(h) + h * transpose(h);
}

fn diagonal_of(m: mat3x3f) -> vec3f {
    return vec3f(m[0].x, m[1].y, m[2].z);
}

// The entry that has neither row nor column k.
fn off_diagonal_of(m: mat3x3f) -> vec3f {
    return vec3f(m[1].z, m[2].x, m[0].y);
}

fn principal_of(h: mat3x3f) -> Principal {
    let strain = left_strain(h);
    var diagonal = diagonal_of(strain);
    var off = off_diagonal_of(strain);
    var axes = IDENTITY;
    for (var sweep = 0u; sweep < MAX_SWEEPS; sweep++) {
        if dot(off, off) <= 1e-9 * dot(diagonal, diagonal) + 1e-20 { break; }
        #for turn < 3 {
            const k = (turn + 2u) % 3u;
            const p = turn;
            const q = (turn + 1u) % 3u;
            let entry = off[k];
            let gap = 0.5 * (diagonal[q] - diagonal[p]);
            let root = sqrt(gap * gap + entry * entry + 1e-30);
            let tangent = entry / (gap + select(-root, root, gap >= 0.0));
            let cosine = inverseSqrt(1.0 + tangent * tangent);
            let sine = tangent * cosine;
            diagonal[p] -= tangent * entry;
            diagonal[q] += tangent * entry;
            let others = vec2f(off[q], off[p]);
            off[k] = 0.0;
            off[q] = cosine * others.x - sine * others.y;
            off[p] = sine * others.x + cosine * others.y;
            let first = axes[p];
            axes[p] = cosine * first - sine * axes[q];
            axes[q] = sine * first + cosine * axes[q];
        }
    }
    var strains = diagonal / (1.0 + sqrt(max(1.0 + diagonal, vec3f())));
    // Squaring lost the sign of the least stretch, and its digits if it is small.
    let volume = determinant(IDENTITY + h);
    if volume < 0.1 {
        let is_least = strains <= min(strains.yzx, strains.zxy);
        let is_first = is_least & vec3(true, !is_least.x, !any(is_least.xy));
        let area = max((1.0 + strains.yzx) * (1.0 + strains.zxy), vec3f(1e-4));
        strains = select(strains, volume / area - 1.0, is_first);
    }
    return Principal(axes, strains);
}

fn compose(axes: mat3x3f, values: vec3f) -> mat3x3f {
    return mat3x3f(axes[0] * values.x, axes[1] * values.y, axes[2] * values.z) * transpose(axes);
}
