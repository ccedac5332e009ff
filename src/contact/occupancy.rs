//! A coarse picture of where some boxes are, which quickly rules out most of those that meet none.

use std::ops::Range;

/// The least and the greatest corner, which are both inside.
pub(super) type Corners = [[i32; 3]; 2];

const SIDE: usize = u64::BITS as usize;

/// A bit for each cell of a grid over the boxes, in a word for each row.
pub(super) struct Occupancy {
    bounds: Corners,
    shifts: [u32; 3],
    rows: Vec<u64>,
}

impl Occupancy {
    pub fn of(boxes: impl Iterator<Item = Corners> + Clone) -> Self {
        let union = |[low, high]: Corners, [min, max]: Corners| {
            [[0, 1, 2].map(|k| low[k].min(min[k])), [0, 1, 2].map(|k| high[k].max(max[k]))]
        };
        let bounds = boxes.clone().reduce(union).unwrap_or_default();
        let bits = |axis: usize| u32::BITS - (bounds[1][axis] - bounds[0][axis]).leading_zeros();
        let shifts = [0, 1, 2].map(|axis| bits(axis).saturating_sub(SIDE.ilog2()));
        let mut occupancy = Self { bounds, shifts, rows: vec![0; SIDE * SIDE] };
        for corners in boxes {
            let ([xs, ys], bits) = occupancy.cells(corners).expect("it is within the bounds");
            xs.for_each(|x| {
                occupancy.rows[x * SIDE..][ys.clone()].iter_mut().for_each(|row| *row |= bits)
            });
        }
        occupancy
    }

    /// False only if the box overlaps none of them.
    #[inline(always)]
    pub fn may_meet(&self, corners: Corners) -> bool {
        self.cells(corners).is_some_and(|([mut xs, ys], bits)| {
            xs.any(|x| self.rows[x * SIDE..][ys.clone()].iter().any(|row| row & bits != 0))
        })
    }

    /// The rows that a box lies in, and its bits in each.
    #[inline(always)]
    fn cells(&self, [min, max]: Corners) -> Option<([Range<usize>; 2], u64)> {
        let [low, high] = self.bounds;
        if (0..3).any(|axis| min[axis] > high[axis] || max[axis] < low[axis]) {
            return None;
        }
        let cell = |axis: usize, at: i32| ((at - low[axis]) >> self.shifts[axis]) as usize;
        let span = |k: usize| cell(k, min[k].max(low[k]))..cell(k, max[k].min(high[k])) + 1;
        let along = span(2);
        Some(([span(0), span(1)], u64::MAX >> (SIDE - along.len()) << along.start))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::geometry::random::Random;

    #[test]
    fn it_rules_out_most_boxes_that_meet_none_and_no_other() {
        let mut random = Random::new(1);
        for reach in [40.0, 3e3, 4e8] {
            let boxes = Vec::from_iter((0..2000).map(|_| {
                let (middle, half) =
                    (reach * random.in_cube(), reach / 8.0 * random.in_cube().abs());
                [middle - half, middle + half].map(|corner| corner.map(|v| v as i32).into())
            }));
            let meets =
                |a: &Corners, b: &Corners| (0..3).all(|k| a[0][k] <= b[1][k] && b[0][k] <= a[1][k]);
            let (some, occupancy) = (&boxes[..30], Occupancy::of(boxes[..30].iter().copied()));
            let (near, far): (Vec<Corners>, Vec<Corners>) =
                boxes.iter().partition(|bounds| some.iter().any(|other| meets(bounds, other)));
            assert!(near.len() > 30 && near.iter().all(|&bounds| occupancy.may_meet(bounds)));
            assert!(
                10 * far.iter().filter(|&&bounds| occupancy.may_meet(bounds)).count() < far.len()
            );
        }
    }
}
