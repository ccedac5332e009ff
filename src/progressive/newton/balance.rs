//! The forces at one configuration, and how far they are from balance.

use super::Newton;
use crate::contact::{Contact, Friction};
use crate::error::Result;
use crate::geometry::Vec3;
use crate::linear::add_scaled;
use crate::profile::Device;
use crate::progressive::backend::Backend;

/// Friction springs yield after this fraction of the contact distance.
const STICK: f64 = 0.1;
/// Below this fraction of the contact distance, a gap that hardly opens stiffens the barrier.
const TIGHT: f64 = 0.03;
/// With every gap above this, it softens again. One that is too stiff acts only at the edge of its
/// reach, where contacts come and go with every step.
const LOOSE: f64 = 0.4;

pub(in crate::progressive) struct Balance {
    pub elastic_energy: f64,
    /// Of the total energy, at every vertex. At a held one this is minus the force on its holder.
    pub gradient: Vec<Vec3>,
    /// The 2-norm of the free forces, over that of the loads plus that of the reactions plus the floor.
    pub residual: f64,
    /// The 2-norm of the free forces.
    pub(super) unbalance: f64,
    /// On each collider, and then on each pin.
    pub reactions: Vec<Vec3>,
    /// The sum of the free forces, over the sizes of those reactions and of the loads.
    pub(super) net_residual: f64,
    /// The barrier's share of the gradient.
    pub(super) barrier_gradient: Vec<Vec3>,
    pub(super) contacts: Vec<Contact>,
    pub(super) friction: Friction,
}

impl Newton<'_> {
    /// Grows the offsets and the barrier as far as the gaps call for, and adds up the forces.
    pub(super) fn balance(&mut self, backend: &mut Backend) -> Result<Balance> {
        let mut contacts = backend.contact.contacts(&self.state.x, self.state.barrier)?;
        if self.adjust_barrier(&contacts) {
            contacts = backend.contact.contacts(&self.state.x, self.state.barrier)?;
        }
        contacts.retain(|contact| self.problem.may_move(&contact.pair));
        if self.limits.update(self.problem, self.state, self.last_length) {
            backend.shell.set_limits(&self.limits.in_force)?;
        }
        let (energy, gradient) = backend.shell.gradient(&self.state.x)?;
        Ok(self
            .profile
            .time("contact_assembly", Device::Cpu, || self.add_up(energy, gradient, contacts)))
    }

    fn add_up(
        &self,
        elastic_energy: f64,
        mut gradient: Vec<Vec3>,
        contacts: Vec<Contact>,
    ) -> Balance {
        let (problem, x) = (self.problem, &self.state.x);
        let objects =
            |contact: &Contact| [0, 3].map(|k| problem.objects[contact.pair.vertices[k] as usize]);
        let coefficient = |contact: &Contact| problem.world.scene.friction(objects(contact));
        let stick = STICK * problem.surface.distance;
        let friction =
            Friction::new(&contacts, &self.state.grips, &self.last_step, stick, coefficient);

        let mut barrier_gradient = vec![Vec3::zeros(); x.len()];
        // The forces of the colliders on the shells.
        let mut supports = barrier_gradient.clone();
        for (contact, traction) in contacts.iter().zip(friction.tractions()) {
            contact.add_gradient(x, &mut barrier_gradient);
            if contact
                .pair
                .vertices
                .iter()
                .any(|&vertex| vertex as usize >= problem.shell_vertices())
            {
                for (vertex, weight) in contact.pair.vertices.into_iter().zip(contact.weights) {
                    supports[vertex as usize] +=
                        weight * (contact.force * contact.normal - traction);
                }
            }
        }
        gradient.resize(x.len(), Vec3::zeros());
        add_scaled(&mut gradient, 1.0, &barrier_gradient);
        friction.add_gradient(&mut gradient);

        let (mut free, mut held, mut net) = (0.0, 0.0, Vec3::zeros());
        for vertex in 0..problem.shell_vertices() {
            for axis in 0..3 {
                let part = gradient[vertex][axis];
                if problem.freedom[vertex][axis] {
                    free += part * part;
                    net[axis] += part;
                } else {
                    held += part * part;
                }
            }
            held += supports[vertex].norm_squared();
        }
        let loads = problem.load_size + problem.floor();
        let unbalance = free.sqrt();
        let residual = unbalance / (loads + held.sqrt());
        let reactions = problem.reactions(&gradient);
        let net_residual = net.norm() / (loads + reactions.iter().map(Vec3::norm).sum::<f64>());
        Balance {
            reactions,
            net_residual,
            elastic_energy,
            gradient,
            residual,
            unbalance,
            barrier_gradient,
            contacts,
            friction,
        }
    }

    /// Says whether anything changed.
    fn adjust_barrier(&mut self, contacts: &[Contact]) -> bool {
        let (surface, barrier) = (&self.problem.surface, &mut self.state.barrier);
        let before = *barrier;
        let yielding = contacts.iter().filter(|contact| self.problem.can_open(contact));
        let tightest =
            yielding.map(|c| c.relative_gap(surface, barrier.inflation)).fold(1.0, f64::min);
        // Past the force of a unit strain, a stiffer barrier would only hide a jam.
        if tightest <= (1.0 + 0.05 * self.last_length) * self.tightest
            && self.tightest < TIGHT
            && barrier.force < self.problem.rigidity
        {
            barrier.force *= 2.0;
        } else if tightest.min(self.tightest) > LOOSE
            && !contacts.is_empty()
            && barrier.force >= 2.0 * self.problem.least_barrier_force()
        {
            barrier.force /= 2.0;
        }
        self.tightest = tightest;
        if barrier.inflation < self.problem.inflation {
            // The offsets take up to half of each gap, or all but a part of the contact distance.
            let allowed = |contact: &Contact| {
                let gap = contact.relative_gap(surface, barrier.inflation);
                let spare =
                    (gap - (gap / 2.0).min(0.3)) * f64::from(contact.pair.scale) * surface.distance;
                barrier.inflation + spare / contact.pair.offset(surface)
            };
            barrier.inflation = contacts.iter().map(allowed).fold(self.problem.inflation, f64::min);
        }
        *barrier != before
    }
}
