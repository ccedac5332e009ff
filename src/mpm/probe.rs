//! One step on both back ends from the same particles, compared after each stage.

use std::ops::Range;

use super::cpu::CpuBackend;
use super::grid::Nodes;
use super::particles::{ACCELERATION, Particle, modes_of};
use super::solver::Solver;
use super::stages::{Backend, Shown, Stage, stages_of};
use crate::agreement::Agreement;
use crate::error::Result;
use crate::profile::{Device, Profile};

impl Solver {
    /// Takes a trial step on this solver's back end and on the CPU, which changes no state.
    /// `profiles` get the times of the one and of the other.
    pub fn probe(&mut self, profiles: [&Profile; 2], agreement: &Agreement) -> Result<()> {
        let (plan, model) = (self.plan_with(Vec::new(), f64::INFINITY), &self.parts.model);
        let mut both: [&mut dyn Backend; 2] =
            [&mut *self.stages, &mut CpuBackend::new(&self.parts)];
        self.is_resident = false;
        both.iter_mut()
            .for_each(|stages| stages.begin_frame(plan.clone(), &self.state.particles, false));
        let mut momenta = <[Nodes; 2]>::default();
        for (stage, name) in stages_of(&self.parts) {
            for (side, device) in [Device::Gpu, Device::Cpu].into_iter().enumerate() {
                let stages = &mut *both[side];
                profiles[side]
                    .time(name, device, || stages.run(stage).and_then(|()| stages.wait()))?;
            }
            seen_later(stage).iter().for_each(|later| agreement.defer_to(later));
            let answers = match (both[0].show(stage)?, both[1].show(stage)?) {
                (Shown::Momenta(ours), Shown::Momenta(theirs)) => {
                    momenta = [ours, theirs];
                    aligned(&momenta, |_| 1.0)
                }
                (Shown::Velocities(ours), Shown::Velocities(theirs)) => {
                    // By energy, since the velocity of a node with next to no mass matters as little.
                    let weight = |key: &_| momenta[1].get(key).map_or(0.0, |node| node[3].sqrt());
                    aligned(&[ours, theirs], weight)
                }
                (Shown::Values(ours), Shown::Values(theirs)) => [ours, theirs],
                _ if matches!(stage, Stage::Binning) => {
                    [vec![both[0].clock()?.dt.into()], vec![both[1].clock()?.dt.into()]]
                }
                _ => continue,
            };
            agreement.note(name, answers.each_ref());
        }
        let mut after = [self.state.particles.clone(), self.state.particles.clone()];
        let impulses = [both[0].end_frame(&mut after[0])?, both[1].end_frame(&mut after[1])?];
        let note = |name, ids: Range<usize>, part: &dyn Fn(&[u32]) -> &[f32]| {
            let answers = after.each_ref().map(|after| {
                Vec::from_iter(
                    ids.clone().flat_map(|id| part(after.record(id))).map(|&x| f64::from(x)),
                )
            });
            agreement.note(name, answers.each_ref());
        };
        let (of_shells, all) = (self.parts.shells.particles(), self.state.particles.len());
        if !model.materials.is_empty() {
            note("g2p", 0..all, &|record| modes_of(record, model.stencil.affine()).as_flattened());
        }
        // A shell's particles keep other things there.
        if !model.grid.is_liquid && all > of_shells {
            note("strain", of_shells..all, &|record| Particle::of(record).strain.as_flattened());
            note("history", of_shells..all, &|record| {
                std::slice::from_ref(&Particle::of(record).history)
            });
        }
        if of_shells > 0 {
            note("shells", 0..of_shells, &|record| &Particle::of(record).strain[ACCELERATION]);
        }
        agreement.note("reactions", impulses.each_ref().map(|side| side.iter().flatten()));
        Ok(())
    }
}

/// The later answers in which some of a stage's work is first seen.
fn seen_later(stage: Stage) -> &'static [&'static str] {
    match stage {
        Stage::Binning => &["p2g", "grid_update"],
        Stage::P2g => &["g2p"],
        Stage::Coupling => &["contact"],
        Stage::Bodies | Stage::Contact => &["reactions"],
        Stage::GridUpdate => &["reactions", "volume"],
        Stage::Pressure => &["extrapolation"],
        _ => &[],
    }
}

/// The values of two grids, at every node that either has.
fn aligned(grids: &[Nodes; 2], weight: impl Fn(&([i32; 3], usize)) -> f32) -> [Vec<f64>; 2] {
    let keys = grids[0].keys().chain(grids[1].keys().filter(|key| !grids[0].contains_key(key)));
    grids.each_ref().map(|grid| {
        let values = |key| grid.get(key).unwrap_or(&[0.0; 4]).map(|x| f64::from(x * weight(key)));
        keys.clone().flat_map(values).collect()
    })
}
