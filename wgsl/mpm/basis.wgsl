// The weights of a stencil times polynomials that are orthogonal under them, as in
// `mpm/grid/cpu/basis.rs`. Each vector holds the three axes.

#import mpm/stencil

struct Basis {
    // By degree and node: w s(z), and the same over Σ w s².
    shapes: array<array<vec3f, 4>, 3>,
    filters: array<array<vec3f, 4>, 3>,
    // 1 / Σ w z².
    gradient_scale: vec3f,
}

fn basis_of(fraction: vec3f) -> Basis {
    let f = clamp(fraction, vec3f(MARGIN), vec3f(1.0 - MARGIN));
    let g = 1.0 - f;
    var weights = array(g, f, vec3f(), vec3f());
    var skew = vec3f();
    var basis: Basis;
    basis.gradient_scale = vec3f(12.0 / f32(WIDTH));
    if WIDTH == 2u {
        basis.gradient_scale = 1.0 / (f * g);
    } else if WIDTH == 3u {
        weights = array(0.5 * g * g, 0.5 + f * g, 0.5 * f * f, vec3f());
        skew = 2.0 * f * g * (f - g);
    } else {
        let first = g * g * g / 6.0;
        let last = f * f * f / 6.0;
        weights = array(first, g - 2.0 * first + last, f - 2.0 * last + first, last);
    }
    var norm = vec3f();
    #for i < WIDTH {
        let z = f32(i) - LEAD - f;
        let square = z * (z - skew) - f32(WIDTH) / 12.0;
        basis.shapes[0][i] = select(vec3f(weights[i].xy, 1.0), weights[i], DIMENSION == 3u);
        basis.shapes[1][i] = weights[i] * z;
        basis.shapes[2][i] = weights[i] * square;
        norm += basis.shapes[2][i] * square;
    }
    #for i < WIDTH {
        basis.filters[0][i] = basis.shapes[0][i];
        basis.filters[1][i] = basis.shapes[1][i] * basis.gradient_scale;
        basis.filters[2][i] =
            select(basis.shapes[2][i] / norm, vec3f(0.5 - 1.5 * f32(i == 1u)), WIDTH == 3u);
    }
    return basis;
}
