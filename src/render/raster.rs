//! Scan conversion of triangles.

use std::ops::Range;

use crate::geometry::Vec3;

/// The samples of one row that a triangle covers, and the value that it has there.
pub(super) struct Span {
    /// Counted row by row from the first of the rows asked for.
    pub samples: Range<usize>,
    first: f32,
    step: f32,
}

impl Span {
    #[inline]
    pub fn values(&self) -> impl Iterator<Item = f32> {
        (0..self.samples.len() as i32).map(|k| self.first + self.step * k as f32)
    }
}

/// Finds the samples, at the centres of unit squares, within a triangle whose corners are
/// `(column, row, value)`. Triangles that share an edge leave no gap and take no sample twice.
#[inline]
pub(super) fn scan(
    corners: [Vec3; 3],
    rows: &Range<usize>,
    width: usize,
    mut fill: impl FnMut(Span),
) {
    let [mut a, mut b, mut c] = corners;
    let order = |upper: &mut Vec3, lower: &mut Vec3| {
        if upper.y > lower.y {
            std::mem::swap(upper, lower);
        }
    };
    order(&mut a, &mut b);
    order(&mut b, &mut c);
    order(&mut a, &mut b);
    let next_sample = |at: f64, range: &Range<usize>| {
        ((at + 0.5) as i32).clamp(range.start as i32, range.end as i32) as usize
    };
    let [top, middle, bottom] = [a, b, c].map(|corner| next_sample(corner.y, rows));
    let normal = (b - a).cross(&(c - a));
    if top == bottom || normal.z == 0.0 {
        return;
    }
    let (per_column, per_row) = (-normal.x / normal.z, -normal.y / normal.z);
    let slope = |from: Vec3, to: Vec3| (to.x - from.x) / (to.y - from.y);
    let long_slope = slope(a, c);
    for (part, from, to) in [(top..middle, a, b), (middle..bottom, b, c)] {
        let short_slope = slope(from, to);
        for row in part {
            let y = f64::from(row as i32) + 0.5;
            let ends = [a.x + long_slope * (y - a.y), from.x + short_slope * (y - from.y)];
            let [one, other] = ends.map(|x| next_sample(x, &(0..width)));
            let (left, right) = (one.min(other), one.max(other));
            let first =
                a.z + per_column * (f64::from(left as i32) + 0.5 - a.x) + per_row * (y - a.y);
            let start = (row - rows.start) * width;
            fill(Span {
                samples: start + left..start + right,
                first: first as f32,
                step: per_column as f32,
            });
        }
    }
}
