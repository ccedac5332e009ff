//! The separations of many pairs of one kind at a time, laid out so that the compiler uses SIMD.

use super::Kind;
use crate::geometry::Vec3;
use crate::geometry::closest::{Closest, point_triangle, segment_segment};
use crate::parallel::with_simd;

const BATCH: usize = 32;

/// Calls `each(index, separation)` for every index below `count`, in order. `points(index)` are
/// that pair's four. The separations have the same bits as those of [`Kind::closest`].
#[inline(always)]
pub(super) fn separations(
    kind: Kind,
    count: usize,
    points: impl Fn(usize) -> [Vec3; 4],
    mut each: impl FnMut(usize, Vec3),
) {
    let mut batch = Batch { points: [[[0.0; BATCH]; 3]; 4], separations: [[0.0; BATCH]; 3] };
    for first in (0..count).step_by(BATCH) {
        let lanes = BATCH.min(count - first);
        for lane in 0..lanes {
            for (columns, point) in batch.points.iter_mut().zip(points(first + lane)) {
                (0..3).for_each(|axis| columns[axis][lane] = point[axis]);
            }
        }
        batch.separate(kind);
        for lane in 0..lanes {
            each(first + lane, at(&batch.separations, lane));
        }
    }
}

type Columns = [[f64; BATCH]; 3];

#[inline(always)]
fn at(columns: &Columns, lane: usize) -> Vec3 {
    Vec3::new(columns[0][lane], columns[1][lane], columns[2][lane])
}

struct Batch {
    points: [Columns; 4],
    separations: Columns,
}

impl Batch {
    #[allow(
        clippy::redundant_closure,
        reason = "a function is called through a shim that is not inlined"
    )]
    fn separate(&mut self, kind: Kind) {
        with_simd(
            #[inline(always)]
            || match kind {
                Kind::PointTriangle => self.apply(
                    #[inline(always)]
                    |x| point_triangle(x),
                ),
                Kind::EdgeEdge => self.apply(
                    #[inline(always)]
                    |x| segment_segment(x),
                ),
                Kind::PointPlane => self.apply(
                    #[inline(always)]
                    |x| Kind::PointPlane.closest(x),
                ),
            },
        );
    }

    #[inline(always)]
    fn apply(&mut self, closest: impl Fn(&[Vec3; 4]) -> Closest) {
        let [a, b, c, d] = &self.points;
        for lane in 0..BATCH {
            let separation =
                closest(&[at(a, lane), at(b, lane), at(c, lane), at(d, lane)]).separation;
            for axis in 0..3 {
                self.separations[axis][lane] = separation[axis];
            }
        }
    }
}
