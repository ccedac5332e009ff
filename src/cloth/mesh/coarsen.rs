//! Undoing a split, with the flips that followed it.

use arrayvec::ArrayVec;

use super::{Guard, Mesh, NONE, listed};

impl Mesh {
    /// Every split, with the generation of what it replaced and one of the vertices that it added.
    pub fn splits(&self) -> impl Iterator<Item = (u32, u8, u32)> {
        let splits = self.changes.iter().filter(|(_, change)| change.vertices[0] != NONE);
        splits
            .map(|(number, split)| (number, self.faces[split.old[0]].generation, split.vertices[0]))
    }

    /// Undoes a split, unless a later one depends on it, `is_flat` fails at a vertex of the faces
    /// that would change, or the guard objects.
    pub fn coarsen(
        &mut self,
        split: u32,
        is_flat: impl Fn(u32) -> bool,
        guard: &mut dyn Guard,
    ) -> bool {
        let change = self.changes[split];
        let mut flips = ArrayVec::<u32, 6>::new();
        for child in listed(&change.new) {
            let flip = self.faces[*child].replaced_by;
            let faces = match flip {
                NONE => std::slice::from_ref(child),
                _ => listed(&self.changes[flip].new),
            };
            let mut faces = faces.iter().map(|&face| &self.faces[face]);
            if !faces.all(|face| face.is_present() && face.corners.into_iter().all(&is_flat)) {
                return false;
            }
            flips.extend(Some(flip).filter(|flip| *flip != NONE && !flips.contains(flip)));
        }
        let is_done = flips.into_iter().all(|flip| self.unflip(flip, guard))
            && guard.allows(self, &self.joining(&change));
        match is_done {
            true => self.undo(split, guard),
            // What was flipped back for nothing is better shaped as it was.
            false => listed(&change.new).iter().for_each(|&child| _ = self.complete(child, guard)),
        }
        is_done
    }

    fn unflip(&mut self, flip: u32, guard: &mut dyn Guard) -> bool {
        let is_allowed = match self.changes[flip].new {
            // A face at a seam changes only its generation.
            [_, NONE, ..] => true,
            [one, other, ..] => guard.allows(self, &self.flipping([one, other])),
        };
        if is_allowed {
            self.undo(flip, guard);
        }
        is_allowed
    }
}
