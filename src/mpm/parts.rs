//! All that a scene puts on the grid besides its particles, at rest.

use std::sync::Arc;

use super::bodies::Bodies;
use super::model::Model;
use super::particles::Fills;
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
}

impl Parts {
    pub fn new(scene: &Scene, grid: &Grid) -> Result<Self> {
        let model = Model::new(scene, grid);
        Ok(Self {
            shells: Arc::new(Shells::new(scene, &model)?),
            bodies: Arc::new(Bodies::new(scene, &model)?),
            walls: Walls::new(scene, &model)?,
            model,
        })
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
    let Parts { model, shells, .. } = Parts::new(scene, grid)?;
    let sizes = shells.parts.iter().map(|part| {
        let half: f64 =
            shells.masses[part.controls.clone()].iter().map(|&mass| f64::from(mass)).sum();
        (part.elements.len(), 2.0 * half * model.mass_unit)
    });
    Ok(Census {
        particles: Fills::new(scene, grid)?.points.iter().map(Vec::len).collect(),
        shells: sizes.collect(),
    })
}
