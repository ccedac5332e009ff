//! Contact on two back ends at once, to measure how well they agree. Their lists may differ in
//! order and in pairs of no consequence, so what is compared is what the solver takes from them.

use std::sync::Arc;

use super::{Barrier, Blocked, Clearance, Contact, ContactStages, Surface, Sweep};
use crate::agreement::{Agreement, Twin};
use crate::error::Result;
use crate::geometry::Vec3;

impl<Lead: ContactStages, Reference: ContactStages> ContactStages for Twin<Lead, Reference> {
    fn set_surface(&mut self, surface: &Arc<Surface>) -> Result<()> {
        self.check(|reference, _| reference.set_surface(surface))?;
        self.lead.set_surface(surface)
    }

    fn set_path(&mut self, x: &[Vec3], step: &[Vec3]) -> Result<()> {
        self.check(|reference, _| reference.set_path(x, step))?;
        self.lead.set_path(x, step)
    }

    fn find_pairs(&mut self, sweep: Sweep) -> Result<usize> {
        self.check(|reference, agreement| {
            let found = reference.find_pairs(sweep);
            for stage in ["broad_phase", "accd", "barrier_energy"] {
                agreement.defer_to(stage);
            }
            found
        })?;
        self.lead.find_pairs(sweep)
    }

    fn contacts(&mut self, barrier: Barrier) -> Result<Vec<Contact>> {
        let answer = self.lead.contacts(barrier)?;
        self.check(|reference, agreement| {
            note_contacts(agreement, [&answer, &reference.contacts(barrier)?]);
            Ok(())
        })?;
        Ok(answer)
    }

    fn barrier_change(&mut self, barrier: Barrier) -> Result<f64> {
        let answer = self.lead.barrier_change(barrier)?;
        self.check(|reference, agreement| {
            agreement.note("barrier_energy", [&[answer], &[reference.barrier_change(barrier)?]]);
            Ok(())
        })?;
        Ok(answer)
    }

    fn blocked(&mut self, clearance: Clearance, horizon: f64) -> Result<Vec<Blocked>> {
        let answer = self.lead.blocked(clearance, horizon)?;
        self.check(|reference, agreement| {
            // `min` would pass over a NaN.
            let least = |a: f64, b: f64| if b < a || b.is_nan() { b } else { a };
            let safe_step = |list: &[Blocked]| list.iter().map(|pair| pair.limit).fold(1.0, least);
            let expected = reference.blocked(clearance, horizon)?;
            agreement.note("accd", [&[safe_step(&answer)], &[safe_step(&expected)]]);
            Ok(())
        })?;
        Ok(answer)
    }
}

/// How many there are, and their forces and stiffnesses along their normals, summed at each vertex.
fn note_contacts(agreement: &Agreement, lists: [&[Contact]; 2]) {
    agreement.note("broad_phase", lists.map(|list| [list.len() as f64]).each_ref());
    let last = lists.into_iter().flatten().flat_map(|contact| contact.pair.vertices).max();
    let force: fn(&Contact) -> f64 = |contact| contact.force;
    for (stage, size) in [("contacts", force), ("contact_stiffness", |contact| contact.stiffness)] {
        let sums = lists.map(|list| {
            let mut sums = vec![Vec3::zeros(); last.unwrap_or(0) as usize + 1];
            for contact in list {
                for (vertex, weight) in contact.pair.vertices.into_iter().zip(contact.weights) {
                    sums[vertex as usize] += weight * size(contact) * contact.normal;
                }
            }
            sums
        });
        agreement.note(stage, sums.each_ref().map(|sums| sums.iter().flatten()));
    }
}
