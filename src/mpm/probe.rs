//! One step on both back ends from the same particles, compared after each stage.

use std::time::Instant;

use super::cpu::CpuBackend;
use super::grid::Nodes;
use super::model::Stencil;
use super::particles::{ACCELERATION, Particle, Particles, modes_of};
use super::solver::Solver;
use super::stages::{Backend, Shown, Stage, stages_of};
use crate::agreement::Agreement;
use crate::error::Result;
use crate::profile::{Device, Profile};

impl Solver {
    /// Takes a trial step on this solver's back end and on the CPU, which changes no state.
    /// `profiles` get the times of the one and of the other.
    pub fn probe(&mut self, profiles: [&Profile; 2], agreement: &Agreement) -> Result<()> {
        let (plan, model) = (self.plan_with(Vec::new()), &self.parts.model);
        let mut both: [&mut dyn Backend; 2] =
            [&mut *self.stages, &mut CpuBackend::new(&self.parts)];
        self.is_resident = false;
        both.iter_mut()
            .for_each(|stages| stages.begin_frame(plan.clone(), &self.state.particles, false));
        let mut momenta = <[Nodes; 2]>::default();
        for (stage, name) in stages_of(&self.parts) {
            for (side, device) in [Device::Gpu, Device::Cpu].into_iter().enumerate() {
                let (stages, begun) = (&mut *both[side], Instant::now());
                stages.run(stage).and_then(|()| stages.wait())?;
                profiles[side].add(name, device, begun.elapsed().as_secs_f64(), 1);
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
            agreement.note(name, [&answers[0], &answers[1]]);
        }
        let mut after = [self.state.particles.clone(), self.state.particles.clone()];
        let impulses = [both[0].end_frame(&mut after[0])?, both[1].end_frame(&mut after[1])?];
        let [ours, theirs] = after.each_ref().map(|after| affine_modes(after, model.stencil));
        if !model.materials.is_empty() {
            agreement.note("g2p", [&ours, &theirs]);
        }
        // A shell's particles keep other things there.
        let of_shells = self.parts.shells.particles();
        let strains = after.each_ref().map(|after| {
            let heads = after.records().skip(of_shells).map(Particle::of);
            Vec::from_iter(heads.flat_map(|head| head.strain).flatten().map(f64::from))
        });
        if !model.grid.is_liquid && !strains[0].is_empty() {
            agreement.note("strain", strains.each_ref());
        }
        if of_shells > 0 {
            let [ours, theirs] = after.each_ref().map(|after| {
                let heads = after.records().take(of_shells).map(Particle::of);
                Vec::from_iter(heads.flat_map(|head| head.strain[ACCELERATION].map(f64::from)))
            });
            agreement.note("shells", [&ours, &theirs]);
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

fn affine_modes(particles: &Particles, stencil: Stencil) -> Vec<f64> {
    let modes = particles.records().flat_map(|record| modes_of(record, stencil.affine()));
    modes.flatten().map(|&value| value.into()).collect()
}
