//! √3 refinement (Kobbelt 2000): split a face at its centre, then flip its old edges.
//!
//! A seam cannot be flipped. Its face passes to the next generation as it is, and the split after
//! that cuts the seam in three. So two splits and two flips make nine faces of one, seam or not.

use arrayvec::ArrayVec;

use super::surgery::mean;
use super::{Face, Guard, Mesh, NONE, area_vector};
use crate::geometry::{MAX_VERTICES, Uv, Vec3, gather};

/// Neither face of a flip may be left with less than this share of the two.
const LEAST_SHARE: f64 = 0.1;

/// Whether the edge `a b`, with `c` on its left and `d` on its right, can become the edge `c d`.
pub(super) fn can_flip([a, b, c, d]: [Vec3; 4]) -> bool {
    let whole = area_vector([c, a, b]) + area_vector([d, b, a]);
    let share = area_vector([a, d, c]).dot(&whole) / whole.norm_squared();
    (LEAST_SHARE..=1.0 - LEAST_SHARE).contains(&share)
}

fn mean_uv([a, b, c]: [Uv; 3]) -> Uv {
    [0, 1].map(|k| a[k] + (b[k] - a[k] + (c[k] - a[k])) / 3.0)
}

impl Mesh {
    /// Takes a present face to its next generation, and first any neighbours that must go before
    /// it. Returns false if something stands in the way, and the mesh is then still sound.
    pub fn refine(&mut self, number: u32, guard: &mut dyn Guard) -> bool {
        while self.faces[number].is_present() {
            let Face { generation, seams, across: [mate, ..], .. } = self.faces[number];
            if generation >= self.deepest || self.vertices.len() >= MAX_VERTICES {
                return false;
            }
            let (is_odd, cuts_seam) = (generation % 2 == 1, seams[0] && generation % 4 == 2);
            let needs_mate = if is_odd { !seams[0] } else { cuts_seam && mate != NONE };
            if needs_mate && self.faces[mate].generation < generation {
                if !self.refine(mate, guard) {
                    return false;
                }
            } else if is_odd {
                return self.complete(number, guard);
            } else {
                let children =
                    if cuts_seam { self.trisect(number, guard) } else { self.split(number, guard) };
                children.into_iter().for_each(|child| _ = self.complete(child, guard));
            }
        }
        true
    }

    /// Takes a face of an odd generation to the next, if its mate is ready.
    pub fn complete(&mut self, number: u32, guard: &mut dyn Guard) -> bool {
        let face = self.faces[number];
        if !face.is_present()
            || face.generation.is_multiple_of(2)
            || face.generation >= self.deepest
        {
            return false;
        }
        if face.seams[0] {
            self.apply(&[number], &[Face { generation: face.generation + 1, ..face }], &[], guard);
            return true;
        }
        self.faces[face.across[0]].generation == face.generation
            && self.flip([number, face.across[0]], guard)
    }

    fn split(&mut self, number: u32, guard: &mut dyn Guard) -> ArrayVec<u32, 6> {
        let face = self.faces[number];
        let (centre, uv) = (self.add_vertex(face.corners), mean_uv(face.uvs));
        let children = [0, 1, 2].map(|edge| {
            let [from, to] = [(edge + 1) % 3, (edge + 2) % 3];
            Face {
                corners: [centre, face.corners[from], face.corners[to]],
                seams: [face.seams[edge], false, false],
                uvs: [uv, face.uvs[from], face.uvs[to]],
                panel: face.panel.map(|rest| [mean(rest), rest[from], rest[to]]),
                generation: face.generation + 1,
                area: face.area / 3.0,
                ..face
            }
        });
        self.apply(&[number], &children, &[centre], guard)
    }

    /// Cuts the mate edge, a seam, in three, with the faces on both its sides.
    fn trisect(&mut self, number: u32, guard: &mut dyn Guard) -> ArrayVec<u32, 6> {
        let Face { corners: [_, a, b], across: [mate, ..], .. } = self.faces[number];
        let cuts = [self.add_vertex([a, a, b]), self.add_vertex([b, b, a])];
        let sides = &[number, mate][..if mate == NONE { 1 } else { 2 }];
        let mut children = ArrayVec::<Face, 6>::new();
        for (&side, [m, n]) in sides.iter().zip([cuts, [cuts[1], cuts[0]]]) {
            let face = self.faces[side];
            // The face's corners, and then the two cuts.
            let ([c, a, b], [at_c, at_a, at_b]) = (face.corners, face.uvs);
            let uvs = [at_c, at_a, at_b, mean_uv([at_a, at_a, at_b]), mean_uv([at_b, at_b, at_a])];
            let panel = face.panel.map(|[c, a, b]| [c, a, b, mean([a, a, b]), mean([b, b, a])]);
            let child = |corners: [u32; 3], seams| Face {
                corners: gather(&[c, a, b, m, n], corners),
                uvs: gather(&uvs, corners),
                panel: panel.map(|rest| gather(&rest, corners)),
                seams,
                generation: face.generation + 1,
                area: face.area / 3.0,
                ..face
            };
            children.extend([
                child([3, 0, 1], [false, true, false]),
                child([0, 3, 4], [true, false, false]),
                child([4, 2, 0], [false, false, true]),
            ]);
        }
        self.apply(sides, &children, &cuts, guard)
    }

    fn flip(&mut self, numbers: [u32; 2], guard: &mut dyn Guard) -> bool {
        let faces = numbers.map(|number| self.faces[number]);
        let [c, d] = faces.map(|face| face.corners[0]);
        let rest = self.hinge_at_rest(&faces[0], 0).expect("it has a mate");
        let [near, far] = faces.map(|face| area_vector(self.positions(face.corners)));
        // Across a sharp fold, the new edge would be a short cut that tears the fold open.
        if near.dot(&far) < 0.0
            || !can_flip(rest)
            || self.fan(c).any(|(face, _)| self.faces[face].corners.contains(&d))
            || !guard.allows(self, &self.flipping(numbers))
        {
            return false;
        }
        let sizes =
            [[0, 3, 2], [1, 2, 3]].map(|corners| area_vector(gather(&rest, corners)).norm());
        let flipped = [0, 1].map(|side| {
            let (near, other) = (&faces[side], &faces[1 - side]);
            Face {
                corners: [near.corners[1], other.corners[0], near.corners[0]],
                uvs: [near.uvs[1], other.uvs[0], near.uvs[0]],
                panel: near
                    .panel
                    .zip(other.panel)
                    .map(|(near, other)| [near[1], other[0], near[0]]),
                seams: [false, near.seams[2], other.seams[1]],
                generation: near.generation + 1,
                area: (near.area + other.area) * sizes[side] / (sizes[0] + sizes[1]),
                ..*near
            }
        });
        self.apply(&numbers, &flipped, &[], guard);
        true
    }
}
