//! √3 refinement (Kobbelt 2000): split a face at its centre, then flip its old edges.
//!
//! A seam cannot be flipped. Its face passes to the next generation as it is, and the split after
//! that cuts the seam in three. So two splits and two flips make nine faces of one, seam or not.

use arrayvec::ArrayVec;

use super::{Face, Guard, Mesh, NONE, area_vector};
use crate::geometry::{MAX_VERTICES, Uv, Vec3};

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
            let ([c, a, b], [at_c, at_a, at_b]) = (face.corners, face.uvs);
            let [at_m, at_n] = [mean_uv([at_a, at_a, at_b]), mean_uv([at_b, at_b, at_a])];
            let (generation, area) = (face.generation + 1, face.area / 3.0);
            let child =
                |corners, uvs, seams| Face { corners, uvs, seams, generation, area, ..face };
            children.extend([
                child([m, c, a], [at_m, at_c, at_a], [false, true, false]),
                child([c, m, n], [at_c, at_m, at_n], [true, false, false]),
                child([n, b, c], [at_n, at_b, at_c], [false, false, true]),
            ]);
        }
        self.apply(sides, &children, &cuts, guard)
    }

    fn flip(&mut self, numbers: [u32; 2], guard: &mut dyn Guard) -> bool {
        let faces = numbers.map(|number| self.faces[number]);
        let ([c, a, b], [d, ..]) = (faces[0].corners, faces[1].corners);
        let [near, far] = faces.map(|face| area_vector(self.positions(face.corners)));
        // Across a sharp fold, the new edge would be a short cut that tears the fold open.
        if near.dot(&far) < 0.0
            || !can_flip(self.at_rest([a, b, c, d]))
            || self.fan(c).any(|(face, _)| self.faces[face].corners.contains(&d))
            || !guard.allows(self, &self.flipping(numbers))
        {
            return false;
        }
        let sizes = [[a, d, c], [b, c, d]].map(|corners| area_vector(self.at_rest(corners)).norm());
        let flipped = [0, 1].map(|side| {
            let (own, other) = (&faces[side], &faces[1 - side]);
            Face {
                corners: [own.corners[1], other.corners[0], own.corners[0]],
                uvs: [own.uvs[1], other.uvs[0], own.uvs[0]],
                seams: [false, own.seams[2], other.seams[1]],
                generation: own.generation + 1,
                area: (own.area + other.area) * sizes[side] / (sizes[0] + sizes[1]),
                ..*own
            }
        });
        self.apply(&numbers, &flipped, &[], guard);
        true
    }
}
