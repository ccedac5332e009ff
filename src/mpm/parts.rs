//! All that a scene puts on the grid besides its particles, at rest.

use std::sync::Arc;

use super::bodies::Bodies;
use super::model::Model;
use super::particles::{Fills, Outline, outlines};
use super::shells::Shells;
use super::walls::Walls;
use crate::error::Result;
use crate::scene::{Grid, Scene};

#[derive(Clone)]
pub(super) struct Parts {
    pub model: Model,
    pub walls: Walls,
    pub shells: Arc<Shells>,
    pub bodies: Arc<Bodies>,
    pub outlines: Arc<[Outline]>,
}

impl Parts {
    /// Also returns where the particles start.
    pub fn new(scene: &Scene, grid: &Grid) -> Result<(Self, Fills)> {
        let model = Model::new(scene, grid);
        let shells = Arc::new(Shells::new(scene, &model)?);
        let (bodies, walls) = (Arc::new(Bodies::new(scene, &model)?), Walls::new(scene, &model)?);
        let fills = Fills::new(scene, grid)?;
        let outlines = outlines(scene, &model, shells.particles(), &fills).into();
        Ok((Self { model, walls, shells, bodies, outlines }, fills))
    }
}

pub(crate) struct Census {
    /// Those that each body starts with.
    pub particles: Vec<usize>,
    /// The elements and the kilograms of each shell.
    pub shells: Vec<(usize, f64)>,
}

/// It refuses what a run would.
pub(crate) fn census(scene: &Scene, grid: &Grid) -> Result<Census> {
    let (Parts { model, shells, .. }, fills) = Parts::new(scene, grid)?;
    let sizes = shells.parts.iter().map(|part| {
        let half: f64 =
            shells.masses[part.controls.clone()].iter().map(|&mass| f64::from(mass)).sum();
        (part.elements.len(), 2.0 * half * model.mass_unit)
    });
    Ok(Census { particles: fills.points.iter().map(Vec::len).collect(), shells: sizes.collect() })
}
