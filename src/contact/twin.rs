//! Contact on two back ends at once, to measure how well they agree. Their lists may differ in
//! order and in pairs of no consequence, so what is compared is what the solver takes from them.

use std::sync::Arc;

use super::{Barrier, Blocked, Clearance, Contact, ContactStages, Surface, Sweep};
use crate::agreement::Twin;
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
        let answer = self.lead.find_pairs(sweep)?;
        self.check(|reference, agreement| {
            let expected = reference.find_pairs(sweep)?;
            // Each keeps its own share of old pairs that are no longer near.
            if sweep.strayed.is_none() {
                agreement.note("broad_phase", [&[answer as f64], &[expected as f64]]);
            }
            Ok(())
        })?;
        Ok(answer)
    }

    fn contacts(&mut self, barrier: Barrier) -> Result<Vec<Contact>> {
        let answer = self.lead.contacts(barrier)?;
        self.check(|reference, agreement| {
            let expected = reference.contacts(barrier)?;
            let last =
                answer.iter().chain(&expected).flat_map(|contact| contact.pair.vertices).max();
            let forces =
                [&answer, &expected].map(|list| forces(list, last.unwrap_or(0) as usize + 1));
            agreement.note("contacts", forces.each_ref().map(|forces| forces.iter().flatten()));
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
            let safe_step =
                |list: &[Blocked]| list.iter().map(|pair| pair.limit).fold(1.0, f64::min);
            let expected = reference.blocked(clearance, horizon)?;
            agreement.note("accd", [&[safe_step(&answer)], &[safe_step(&expected)]]);
            Ok(())
        })?;
        Ok(answer)
    }
}

/// What the contacts' normal forces add up to at each vertex.
fn forces(contacts: &[Contact], vertices: usize) -> Vec<Vec3> {
    let mut forces = vec![Vec3::zeros(); vertices];
    for contact in contacts {
        for (vertex, weight) in contact.pair.vertices.into_iter().zip(contact.weights) {
            forces[vertex as usize] += weight * contact.force * contact.normal;
        }
    }
    forces
}
