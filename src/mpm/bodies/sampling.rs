//! Collision particles at the grid's spacing, whatever the size of the triangles.

use rustc_hash::FxHashSet;

use crate::geometry::topology::Edges;
use crate::geometry::{TriMesh, Vec3, gather};

/// In cells.
const SPACING: f64 = 2.0 / 3.0;
/// An edge is sharp where the cosine between the normals of its triangles is less than this.
const SHARP: f64 = 0.9;

/// Sharp edges have them this many times as densely, since two that cross meet only there.
const ALONG_EDGES: f64 = 2.0;
/// In cells. Of the samples that face one way in a cube of this side, only one is a probe.
const CROWDED: f64 = 0.3;

pub(super) struct Site {
    pub triangle: u32,
    pub weights: [f64; 3],
    /// Whether it looks for other surfaces. Any can be found by them.
    pub is_probe: bool,
}

/// Sharp edges and their ends have samples of their
/// own on both sides, since those are what a body stands on.
pub(super) fn sample(surface: &TriMesh, cell: f64) -> Vec<Site> {
    let pieces = |length: f64| (length / (SPACING * cell)).ceil().max(1.0) as usize;
    let middles = |count: usize| (0..count).map(move |k| (k as f64 + 0.5) / count as f64);
    let normal = |triangle: u32| {
        let [a, b, c] = surface.corners(triangle as usize);
        (b - a).cross(&(c - a)).try_normalize(1e-9 * cell * cell)
    };
    let same = surface.first_at_same_place();
    let welded = Vec::from_iter(surface.triangles.iter().map(|&corners| gather(&same, corners)));
    let mut is_sharp = vec![[false; 3]; welded.len()];
    for sides in Edges::of(&welded).sides() {
        let [first, last] = [0, sides.len() - 1].map(|k| normal(sides[k].triangle));
        if first.zip(last).is_none_or(|(first, last)| first.dot(&last) < SHARP) {
            for side in sides {
                let corners = welded[side.triangle as usize];
                (0..3).for_each(|k| is_sharp[side.triangle as usize][k] |= corners[k] == side.from);
            }
        }
    }
    let (mut samples, mut taken) = (Vec::new(), FxHashSet::default());
    for triangle in (0..welded.len() as u32).filter(|&triangle| normal(triangle).is_some()) {
        let corners = surface.corners(triangle as usize);
        let length = |k: usize| (corners[(k + 1) % 3] - corners[k]).norm();
        // This far along edge k, and then this far toward the corner across from it.
        let mut add = |k: usize, along: f64, up: f64| {
            let mut weights = [(1.0 - along) * (1.0 - up), along * (1.0 - up), up];
            weights.rotate_right(k);
            let point =
                corners.iter().zip(weights).map(|(corner, weight)| weight * corner).sum::<Vec3>();
            let cube = point.map(|x| (x / (CROWDED * cell)).floor() as i64);
            let facing = normal(triangle).map(|normal| normal.map(|x| (1.5 * x).round() as i8));
            let is_probe = taken.insert((cube, facing)) || up == 0.0;
            samples.push(Site { triangle, weights, is_probe });
        };
        let base = (0..3).max_by(|&a, &b| length(a).total_cmp(&length(b))).expect("it has edges");
        let rows = pieces(2.0 * surface.triangle_area(triangle as usize) / length(base));
        for up in middles(rows).map(|up| if rows == 1 { 1.0 / 3.0 } else { up }) {
            middles(pieces(length(base) * (1.0 - up))).for_each(|along| add(base, along, up));
        }
        for k in (0..3).filter(|&k| is_sharp[triangle as usize][k]) {
            let count = pieces(ALONG_EDGES * length(k));
            (0..=count).for_each(|step| add(k, step as f64 / count as f64, 0.0));
        }
    }
    samples
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::geometry::random::Random;
    use crate::geometry::shapes::Shape;

    #[test]
    fn no_point_of_a_surface_is_far_from_a_sample_and_corners_have_one() {
        let mut random = Random::new(4);
        for size in [Vec3::new(9.0, 0.3, 4.0), Vec3::new(30.0, 2.0, 1.0)] {
            let surface = Shape::Box(size).mesh(None).unwrap();
            let point = |triangle: usize, weights: [f64; 3]| {
                surface.corners(triangle).iter().zip(weights).map(|(p, w)| w * p).sum::<Vec3>()
            };
            let samples = sample(&surface, 1.0).into_iter();
            let points =
                Vec::from_iter(samples.map(|site| point(site.triangle as usize, site.weights)));
            let gap = |at: Vec3| points.iter().map(|p| (p - at).norm()).fold(f64::MAX, f64::min);
            for triangle in (0..20).flat_map(|_| 0..surface.triangles.len()) {
                let weights = random.in_cube().abs();
                assert!(gap(point(triangle, (weights / weights.sum()).into())) < 0.75);
            }
            assert!(gap(size / 2.0) < 1e-12 && gap(-size / 2.0) < 1e-12);
            assert!((points.len() as f64) < 30.0 * surface.area());
        }
    }
}
