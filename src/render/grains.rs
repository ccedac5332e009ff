//! Particles, drawn as small balls.

use std::ops::Range;

use rustc_hash::FxHashMap;

use crate::geometry::Vec3;

/// A ball's radius over the spacing of its lattice. Neighbours overlap, and leave few gaps.
pub(crate) const GRAIN_RADIUS: f64 = 0.72;

#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Look {
    /// Takes the next colour, as a shell does.
    Solid,
    Sand,
    Snow,
    Metal,
    Water,
    Ink,
}

#[derive(Debug, Clone, Copy)]
pub(crate) struct Grains<'a> {
    pub look: Look,
    pub spacing: f64,
    pub points: &'a [Vec3],
}

#[derive(Clone, Copy)]
pub(super) struct Grain {
    pub centre: Vec3,
    pub radius: f64,
    pub look: Look,
    /// Which of the panel's solids it belongs to, if it is of one.
    pub solid: u16,
}

impl Grains<'_> {
    pub(super) fn radius(&self) -> f64 {
        GRAIN_RADIUS * self.spacing
    }

    /// Leaves out those deep inside, where every cube of two spacings all round is well filled.
    pub(super) fn outer_points(&self) -> Vec<Vec3> {
        let cube_of = |point: &Vec3| point.map(|x| (x / (2.0 * self.spacing)).floor() as i32);
        let mut counts = FxHashMap::default();
        self.points.iter().for_each(|point| *counts.entry(cube_of(point)).or_insert(0u32) += 1);
        let is_buried = |cube: &nalgebra::Vector3<i32>| {
            let around = (0..27).map(|k| {
                cube.zip_map(&[k % 3, k / 3 % 3, k / 9].into(), |x, step: i32| {
                    x.wrapping_add(step - 1)
                })
            });
            around.into_iter().all(|cube| counts.get(&cube).is_some_and(|&count| count >= 4))
        };
        let buried = FxHashMap::from_iter(counts.keys().map(|cube| (*cube, is_buried(cube))));
        self.points.iter().filter(|point| !buried[&cube_of(point)]).copied().collect()
    }
}

/// Finds the samples that an ellipse covers in each of these rows, counted from the first of them.
/// `fill` is also given the square of how far a ball with that outline rises in the middle of the
/// row, as a share of its radius.
#[inline]
pub(super) fn splat(
    centre: [f64; 2],
    radii: [f64; 2],
    rows: &Range<usize>,
    width: usize,
    mut fill: impl FnMut(Range<usize>, f64),
) {
    let covered = |centre: f64, reach: f64, range: &Range<usize>| {
        let sample =
            |at: f64| ((at + 0.5) as i32).clamp(range.start as i32, range.end as i32) as usize;
        sample(centre - reach)..sample(centre + reach)
    };
    let per_row = radii[1].recip();
    for row in covered(centre[1], radii[1], rows) {
        let squared =
            (1.0 - ((f64::from(row as i32) + 0.5 - centre[1]) * per_row).powi(2)).max(0.0);
        let (columns, start) = (
            covered(centre[0], radii[0] * squared.sqrt(), &(0..width)),
            (row - rows.start) * width,
        );
        fill(start + columns.start..start + columns.end, squared);
    }
}
