//! Where several media share a node, as in `mpm/rivals.wgsl`.
//!
//! A solid is kept from closing more than its gap to the rest, with Coulomb's friction. The gap and the
//! normal come from the survey that the particles have handed over.

use arrayvec::ArrayVec;
use nalgebra::Vector4;
use rayon::prelude::*;

use super::patches::{CpuGrid, Values};
use super::update::{Change, Flow};
use crate::mpm::model::{Medium, SHEET, SOLID, TRACER, Vec3f, pair_friction};

/// At one node. Those with higher numbers are left alone there.
pub(in crate::mpm::grid) const MOST_PARTIES: usize = 4;
/// In cells, how far loose matter reaches past its centre.
pub(in crate::mpm::grid) const GRAIN: f32 = 0.25;
/// A mean of unit normals that is short by no more than this is of a flat face.
pub(in crate::mpm::grid) const FLAT: f32 = 1e-4;

#[derive(Clone, Copy)]
struct Party {
    medium: Medium,
    index: usize,
    mass: f32,
    volume: f32,
    velocity: Vec3f,
    /// For a solid, the node's height above it and its normal. For the rest, the last three are their centre.
    survey: Vector4<f32>,
}

impl Party {
    fn join(mut self, other: &Self) -> Self {
        let share = other.mass / (self.mass + other.mass);
        if share > 0.5 {
            self.medium.friction = other.medium.friction;
        }
        self.velocity += share * (other.velocity - self.velocity);
        self.survey += share * (other.survey - self.survey);
        Self { mass: self.mass + other.mass, volume: self.volume + other.volume, ..self }
    }

    fn vector(&self) -> Vec3f {
        self.survey.fixed_rows::<3>(1).into()
    }

    /// Where a corner meets a face, it is the face's normal that counts.
    fn trusted_normal(&self) -> Vec3f {
        self.vector() / (1.0 + FLAT - self.vector().norm().min(1.0)).powi(2)
    }

    fn collide(&mut self, solid: &mut Self, node: &Vec3f, dt: f32, friction: f32) {
        let is_solid = self.medium.kind == SOLID;
        let normal =
            solid.trusted_normal() - if is_solid { self.trusted_normal() } else { Vec3f::zeros() };
        let normal = normal.try_normalize(0.0).unwrap_or_default();
        let loose = ((self.vector() - node).dot(&normal) - GRAIN).min(1.0 - 2.0 * self.volume);
        let gap = (solid.survey.x + if is_solid { self.survey.x } else { loose }).max(0.0);
        let relative = self.velocity - solid.velocity;
        let approach = -relative.dot(&normal) - gap / dt;
        if approach > 0.0 {
            let slip = relative - relative.dot(&normal) * normal;
            let limit =
                approach * pair_friction(self.medium.friction, solid.medium.friction, friction);
            let change = approach * normal - (limit / slip.norm().max(1e-20)).min(1.0) * slip;
            self.velocity += change * (solid.mass / (self.mass + solid.mass));
            solid.velocity -= change * (self.mass / (self.mass + solid.mass));
        }
    }
}

impl CpuGrid {
    /// At one node of some patches. `surveys` may be empty if there is no solid.
    fn parties(
        &self,
        patches: &[u32],
        node: usize,
        values: [&[[f32; 4]]; 2],
    ) -> ArrayVec<Party, MOST_PARTIES> {
        let [velocities, surveys] = values;
        let party = |&patch: &u32| {
            let (medium, index) = (
                self.patches[patch as usize].medium,
                patch as usize * self.nodes_in_patch() + node,
            );
            let [x, y, z, volume] = velocities[index];
            (volume > 0.0 && medium.kind != TRACER).then(|| Party {
                medium,
                index,
                mass: volume / medium.lightness,
                volume: if medium.kind == SHEET { 0.0 } else { volume },
                velocity: Vec3f::new(x, y, z),
                survey: surveys.get(index).copied().unwrap_or_default().into(),
            })
        };
        patches.iter().filter_map(party).take(MOST_PARTIES).collect()
    }

    /// `friction` is that of a pair in which neither sets its own.
    pub fn meet_rivals(&self, surveys: &Values, dt: f32, friction: f32, flow: &mut Flow) {
        let values = [flow.velocities.nodes(), surveys.nodes()];
        let at_place = |patches: &Vec<u32>| {
            let mut changes = vec![];
            for node in 0..self.nodes_in_patch() {
                let before = self.parties(patches, node, values);
                if before.len() < 2 {
                    continue;
                }
                // Loose matter and shells come first, and move as one.
                let joined = before.partition_point(|party| party.medium.kind != SOLID).max(1);
                let mut after = before.clone();
                after[0] = before[1..joined].iter().fold(before[0], Party::join);
                let place = self.locate(&self.patches[patches[0] as usize], node).0;
                for other in joined..after.len() {
                    let (earlier, later) = after.split_at_mut(other);
                    for one in [0].into_iter().chain(joined..other) {
                        earlier[one].collide(
                            &mut later[0],
                            &place.map(|x| x as f32).into(),
                            dt,
                            friction,
                        );
                    }
                }
                let volume: f32 = before.iter().map(|party| party.volume).sum();
                changes.extend(before.iter().enumerate().map(|(k, party)| Change {
                    node: party.index as u32,
                    velocity: after[if k < joined { 0 } else { k }].velocity - party.velocity,
                    room: 1.0 - (volume - party.volume),
                }));
            }
            changes
        };
        let changes: Vec<_> = self.rivals.par_iter().with_min_len(8).map(at_place).collect();
        flow.apply(changes.iter().flatten());
    }

    /// The tracers' nodes take the mean velocity of the matter, with 1 for a fourth number if there is any.
    pub fn lead_tracers(&self, velocities: &mut Values) {
        let (each, nodes) = (self.nodes_in_patch(), velocities.nodes());
        let led = self.rivals.par_iter().filter_map(|patches| {
            let last =
                *patches.last().filter(|&&k| self.patches[k as usize].medium.kind == TRACER)?;
            let mean = |node: usize| {
                let all =
                    self.parties(patches, node, [nodes, &[]]).into_iter().reduce(|a, b| a.join(&b));
                all.map_or([0.0; 4], |all| all.velocity.push(1.0).into())
            };
            Some((last as usize, Vec::from_iter((0..each).map(mean))))
        });
        for (patch, means) in led.collect::<Vec<_>>() {
            velocities.nodes_mut()[patch * each..][..each].copy_from_slice(&means);
        }
    }
}
