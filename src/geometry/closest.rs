//! Closest points of a point and a triangle, and of two segments.

use super::Vec3;

/// Where two primitives come closest. They are given by four points `x`, and `Σ weights[k] x[k]`
/// is `separation`: the vector from the closest point of the second to that of the first.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Closest {
    pub weights: [f64; 4],
    pub separation: Vec3,
}

/// Clamps to [0, 1], and takes the NaN of a zero-length segment to 0.
#[inline(always)]
fn unit(value: f64) -> f64 {
    if value > 0.0 { if value < 1.0 { value } else { 1.0 } } else { 0.0 }
}

/// The point `x[0]` and the triangle `x[1..]`, which may be degenerate.
#[inline(always)]
pub(crate) fn point_triangle(x: &[Vec3; 4]) -> Closest {
    let (p, u, v) = (x[0] - x[1], x[2] - x[1], x[3] - x[1]);
    // Cross products keep their digits on slivers, where the normal equations lose them all.
    let normal = u.cross(&v);
    let across = p.cross(&normal);
    let (s, t, whole) = (-v.dot(&across), u.dot(&across), normal.norm_squared());
    let at = |s: f64, t: f64| Closest {
        weights: [1.0, s + t - 1.0, -s, -t],
        separation: p - s * u - t * v,
    };
    if s > 0.0 && t > 0.0 && s + t < whole {
        return at(s / whole, t / whole);
    }
    let w = v - u;
    let along_w = unit((p - u).dot(&w) / w.norm_squared());
    let nearer = |a: Closest, b: Closest| {
        if b.separation.norm_squared() < a.separation.norm_squared() { b } else { a }
    };
    let on_u = at(unit(p.dot(&u) / u.norm_squared()), 0.0);
    let on_v = at(0.0, unit(p.dot(&v) / v.norm_squared()));
    nearer(nearer(on_u, on_v), at(1.0 - along_w, along_w))
}

/// The segments `x[0] x[1]` and `x[2] x[3]`, which may be parallel or of no length.
#[inline(always)]
pub(crate) fn segment_segment(x: &[Vec3; 4]) -> Closest {
    let (u, v, r) = (x[1] - x[0], x[3] - x[2], x[0] - x[2]);
    let normal = u.cross(&v);
    let (uv, ur, vr) = (u.dot(&v), u.dot(&r), v.dot(&r));
    // The lines' closest point on the first, then the best answer to it on each segment in turn.
    let s = unit(v.cross(&r).dot(&normal) / normal.norm_squared());
    let t = unit((vr + s * uv) / v.norm_squared());
    let s = unit((t * uv - ur) / u.norm_squared());
    Closest { weights: [1.0 - s, s, t - 1.0, -t], separation: r + s * u - t * v }
}

/// Between triangles that do not cross.
pub(crate) fn triangle_distance(a: [Vec3; 3], b: [Vec3; 3]) -> f64 {
    let corners = [(a, b), (b, a)].map(|(a, b)| a.map(|p| point_triangle(&[p, b[0], b[1], b[2]])));
    let edges = [0, 1, 2]
        .map(|i| [0, 1, 2].map(|j| segment_segment(&[a[i], a[(i + 1) % 3], b[j], b[(j + 1) % 3]])));
    let all = corners.iter().chain(&edges).flatten();
    all.map(|closest| closest.separation.norm()).fold(f64::INFINITY, f64::min)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::geometry::random::Random;

    /// Random stencils, some of them parallel, collinear or collapsed.
    fn stencils() -> impl Iterator<Item = [Vec3; 4]> {
        let mut random = Random::new(1);
        (0..600).map(move |case| {
            let mut x: [Vec3; 4] = std::array::from_fn(|_| random.in_cube());
            match case % 6 {
                0 => x[3] = x[2] + 0.7 * (x[1] - x[0]),
                1 => x[3] = x[2] + 0.3 * (x[2] - x[1]),
                2 => x[3] = x[2],
                _ => {}
            }
            x
        })
    }

    fn check(query: fn(&[Vec3; 4]) -> Closest, sample: fn(&[Vec3; 4], f64, f64) -> Vec3) {
        for x in stencils() {
            let found = query(&x);
            let combined: Vec3 = (0..4).map(|k| found.weights[k] * x[k]).sum();
            assert!((combined - found.separation).norm() < 1e-12);
            let grid = (0..=60).flat_map(|i| (0..=60).map(move |j| (i as f64, j as f64)));
            let sampled =
                grid.map(|(i, j)| sample(&x, i / 60.0, j / 60.0).norm()).fold(f64::MAX, f64::min);
            let distance = found.separation.norm();
            assert!(distance <= sampled + 1e-12 && distance > sampled - 0.06, "{x:?}");
        }
    }

    #[test]
    fn point_triangle_matches_dense_sampling() {
        check(point_triangle, |x, s, t| x[0] - x[1].lerp(&x[2].lerp(&x[3], t), s));
    }

    #[test]
    fn segment_segment_matches_dense_sampling() {
        check(segment_segment, |x, s, t| x[0].lerp(&x[1], s) - x[2].lerp(&x[3], t));
    }
}
