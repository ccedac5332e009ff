//! The small scenes that between them launch every kernel, and the error that each stage may have.

use super::primitives;
use crate::agreement::Agreement;
use crate::error::Result;
use crate::gpu::Gpu;
use crate::run::shadow;
use crate::scene::{self, GivenMeshes};

pub(super) struct Check {
    pub name: &'static str,
    /// Its text, and overrides with spaces between them. None for the primitives.
    scene: Option<(&'static str, &'static str)>,
}

macro_rules! checks {
    ($($name:literal: $file:literal $settings:literal,)*) => {
        &[
            Check { name: "scan, sort and sum", scene: None },
            $(Check {
                name: $name,
                scene: Some((include_str!(concat!("scenes/", $file, ".toml")), $settings)),
            },)*
        ]
    };
}

pub(super) const CHECKS: &[Check] = checks! {
    "shells": "drape" "",
    "shells, by conjugate gradients": "drape" "progressive={levels=1,linear='cg',tolerance=0.1} shell.sheet.shape.edge=0.05",
    "shells, mid-edge and limited": "plates" "",
    "cloth": "cloth" "",
    "particles": "particles" "",
    "particles among planes": "particles" "collider=[{name='ground',shape={type='plane'}}]",
    "particles, traced": "particles" "grid.dimension=2 particles.snow={name='snow',tracer=true,shape={type='box',size=[0.2,0.04,1]},translate=[0,0.022,0]}",
    "particles, PolyPIC": "particles" "grid.transfer=polypic grid.modes=27 grid.damping=0.2",
    "particles, linear PolyPIC": "particles" "grid.dimension=2 grid.transfer=polypic grid.kernel=linear",
    "particles, cubic FLIP": "particles" "grid.dimension=2 grid.transfer=flip grid.kernel=cubic",
    "particles, implicit": "particles" "grid.dimension=2 grid.integrator=implicit time={duration=0.004,fps=500}",
    "shells on the grid": "sheets" "",
    "shells on the grid, implicit": "sheets" "grid.integrator=implicit time={duration=0.002,fps=1000}",
    "bodies": "bodies" "",
    "bodies in water": "bodies" "particles.block.material={preset='water',young=2e4}",
    "bodies, implicit": "bodies" "grid.integrator=implicit",
    "liquid": "liquid" "",
    "liquid, viscous": "liquid" "grid.dimension=2 particles.jet.material={viscosity=5} collider.cone.sticky=true",
    "liquid, FLIP in a slice": "liquid" "grid.dimension=2 grid.transfer=flip drag=1",
};

impl Check {
    pub fn run(&self, gpu: &Gpu, agreement: &Agreement) -> Result<()> {
        let Some((text, settings)) = self.scene else { return primitives::check(gpu, agreement) };
        let overrides = Vec::from_iter(settings.split_whitespace().map(String::from));
        shadow(&scene::from_text(self.name, text, &overrides, GivenMeshes::new())?, gpu, agreement)
    }

    /// About a hundred times what rounding gives on Mesa's drivers, or more where a solver may stop
    /// an iteration apart on the two back ends, or a pair may be just in reach on one alone.
    pub fn limit(&self, stage: &str) -> f64 {
        let has = |word| self.name.contains(word);
        match stage {
            "scan" | "sort" | "selection" => 0.0,
            "search" => 0.1,
            "broad_phase" | "accd" | "coarsening" | "conjugate_gradients" | "reactions" => 1e-2,
            "walls" | "binning" | "p2g" if has("liquid") => 1e-3,
            "binning" | "p2g" => 1e-4,
            _ if has("implicit") || has("liquid") => 1e-2,
            "preconditioner" | "turning_gradient" | "strain" | "history" | "shells" | "bodies"
            | "contact" | "frame" => 1e-3,
            _ => 1e-4,
        }
    }
}
