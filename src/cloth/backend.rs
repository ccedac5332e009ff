//! The stages that the cloth runs on: the CPU's, the GPU's, or both at once to compare them.

use std::sync::Arc;

use super::cpu::CpuCloth;
use super::fabric::Fabric;
use super::gpu::GpuCloth;
use super::stages::{ClothStages, Solution, Start, System};
use crate::agreement::{Agreement, Twin};
use crate::contact::{ContactStages, CpuContact, GpuContact, Tracker};
use crate::error::Result;
use crate::geometry::Vec3;
use crate::gpu::Gpu;
use crate::profile::Profile;

/// Solves from one comparison of them to the next.
const SAMPLED_EVERY: usize = 8;

pub(crate) struct Backend {
    pub(super) cloth: Box<dyn ClothStages>,
    pub(super) contact: Tracker,
    /// Of conjugate gradients, in this frame.
    pub(super) iterations: usize,
}

impl Backend {
    pub fn new(gpu: Option<&Gpu>, profile: &Profile) -> Result<Self> {
        Ok(match gpu {
            Some(gpu) => Self::of(GpuCloth::new(gpu, profile)?, GpuContact::new(gpu, profile)?),
            None => Self::of(CpuCloth::new(profile), CpuContact::new(profile)),
        })
    }

    /// The GPU's stages, each checked against the CPU's on the same input.
    pub fn twin(
        gpu: &Gpu,
        lead: &Profile,
        reference: &Profile,
        agreement: &Agreement,
    ) -> Result<Self> {
        Ok(Self::of(
            Twin::new(GpuCloth::new(gpu, lead)?, CpuCloth::new(reference), agreement),
            Twin::new(GpuContact::new(gpu, lead)?, CpuContact::new(reference), agreement),
        ))
    }

    fn of(cloth: impl ClothStages + 'static, contact: impl ContactStages + 'static) -> Self {
        Self { cloth: Box::new(cloth), contact: Tracker::new(Box::new(contact)), iterations: 0 }
    }
}

impl<Lead: ClothStages, Reference: ClothStages> ClothStages for Twin<Lead, Reference> {
    fn set_fabric(&mut self, fabric: &Arc<Fabric>) -> Result<()> {
        self.check(|reference, _| reference.set_fabric(fabric))?;
        self.lead.set_fabric(fabric)
    }

    fn assemble(&mut self, start: &Start) -> Result<()> {
        self.check(|reference, _| reference.assemble(start))?;
        self.lead.assemble(start)
    }

    fn solve(&mut self, system: &System) -> Result<Solution> {
        self.check(|reference, _| reference.solve(system))?;
        // Where each stops makes more difference than a fault might, so now and then both go on.
        let thorough = System { negligible: 0.0, share: 1e-10, ..*system };
        self.sample(SAMPLED_EVERY, |lead, reference, agreement| {
            let answers = [lead.solve(&thorough)?, reference.solve(&thorough)?];
            agreement.note(
                "conjugate_gradients",
                answers.each_ref().map(|own| own.change.iter().flatten()),
            );
            Ok(())
        })?;
        self.lead.solve(system)
    }

    fn curvatures(&mut self, x: &[Vec3]) -> Result<Vec<f64>> {
        let answer = self.lead.curvatures(x)?;
        self.check(|reference, agreement| {
            agreement.note("curvature", [&answer, &reference.curvatures(x)?]);
            Ok(())
        })?;
        Ok(answer)
    }
}
