//! The cloth's stages on the CPU. Forces are formed in f64, and the linear system is f32.

mod assembly;
mod matrix;
mod preconditioner;
mod solve;

use std::sync::Arc;

use super::coarse_basis::{SAFETY, SAFETY_ON_GPU};
use super::fabric::Fabric;
use super::stages::{ClothStages, Solution, Start, System};
use crate::error::Result;
use crate::geometry::Vec3;
use crate::parallel;
use crate::profile::{Device, Profile};
use assembly::Assembly;
use matrix::Matrix;

pub(super) struct CpuCloth {
    fabric: Arc<Fabric>,
    assembly: Assembly,
    matrix: Matrix,
    safety: f64,
    profile: Profile,
}

impl CpuCloth {
    pub fn new(profile: &Profile) -> Self {
        let (fabric, assembly, matrix) = Default::default();
        Self { fabric, assembly, matrix, safety: SAFETY, profile: profile.clone() }
    }

    /// With the GPU's very preconditioner, so that their iterations can be compared.
    pub fn twin(profile: &Profile) -> Self {
        Self { safety: SAFETY_ON_GPU, ..Self::new(profile) }
    }
}

impl ClothStages for CpuCloth {
    fn set_fabric(&mut self, fabric: &Arc<Fabric>) -> Result<()> {
        self.fabric = fabric.clone();
        Ok(())
    }

    fn assemble(&mut self, start: &Start) -> Result<()> {
        let Self { fabric, assembly, matrix, profile, .. } = self;
        profile.time("assembly", Device::Cpu, || assembly.run(fabric, start, matrix));
        Ok(())
    }

    fn solve(&mut self, system: &System) -> Result<Solution> {
        let Self { fabric, assembly, matrix, safety, profile } = self;
        let solve = || solve::solve(fabric, matrix, &assembly.impulses, system, *safety);
        Ok(profile.time("conjugate_gradients", Device::Cpu, solve))
    }

    fn curvatures(&mut self, x: &[Vec3]) -> Result<Vec<f64>> {
        let all = || parallel::map(self.fabric.nodes.len(), |node| self.fabric.curvature(node, x));
        Ok(self.profile.time("curvature", Device::Cpu, all))
    }
}
