//! The cells at the end of a frame, and the bodies of liquid among them that no air touches.

use super::projection::squeezed;
use super::tank::{AIR, CLOSED, LIQUID, Level};
use crate::error::Result;

/// A sealed body may hold this much more or less than its space.
const MISFIT: f32 = 0.02;
/// In cells, by how much a wall of triangles may be misplaced.
const PLAY: f32 = 0.5;
/// A smaller one has too few particles to tell by.
const FEWEST_CELLS: usize = 32;

pub(super) struct Ending<'a> {
    pub kinds: &'a [u8],
    pub fractions: &'a [f32],
    /// Of the pressure in the last step.
    pub impulses: &'a mut [f32],
}

impl Ending<'_> {
    /// Only differences of pressure mean anything in a sealed body, so its mean is taken away.
    /// Fails if one no longer fits its space, however slowly that came about.
    pub fn level_sealed(&mut self, level: &Level, has_triangles: bool) -> Result<()> {
        let (mut is_seen, mut body) = (vec![false; self.kinds.len()], vec![]);
        let play = if has_triangles { PLAY } else { 0.0 };
        for first in (0..self.kinds.len()).filter(|&cell| self.kinds[cell] == LIQUID) {
            if is_seen[first] {
                continue;
            }
            let sides = self.flood(level, first, &mut is_seen, &mut body);
            if sides[usize::from(AIR)] > 0 {
                continue;
            }
            let mean = |values: &[f32]| {
                (body.iter().map(|&cell| f64::from(values[cell])).sum::<f64>() / body.len() as f64)
                    as f32
            };
            let allowed = MISFIT + play * sides[usize::from(CLOSED)] as f32 / body.len() as f32;
            if body.len() >= FEWEST_CELLS && (mean(self.fractions) - 1.0).abs() > allowed {
                return Err(squeezed());
            }
            let mean = mean(self.impulses);
            body.iter().for_each(|&cell| self.impulses[cell] -= mean);
        }
        Ok(())
    }

    /// Lists the liquid that `first` is joined to. Returns how many of its cells' neighbours are of each kind.
    fn flood(
        &self,
        level: &Level,
        first: usize,
        is_seen: &mut [bool],
        body: &mut Vec<usize>,
    ) -> [usize; 3] {
        let (strides, mut sides, mut next) = (level.strides(), [0; 3], 0);
        body.clear();
        body.push(first);
        is_seen[first] = true;
        while let Some(&cell) = body.get(next) {
            for other in
                strides[..level.dimension].iter().flat_map(|stride| [cell - stride, cell + stride])
            {
                sides[usize::from(self.kinds[other])] += 1;
                if self.kinds[other] == LIQUID && !std::mem::replace(&mut is_seen[other], true) {
                    body.push(other);
                }
            }
            next += 1;
        }
        sides
    }
}
