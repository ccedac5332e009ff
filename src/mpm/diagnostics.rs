//! What can be read off all the parts, in SI units.

use std::sync::Arc;

use super::bodies::Figure;
use super::particles::{Cloud, Particles, Tally, clouds};
use super::parts::Parts;
use super::shells::Sheet;
use super::step::Speeds;
use crate::scene::Scene;
use crate::sums::Sums;

#[derive(Debug, Default)]
pub(crate) struct Diagnostics {
    /// One for each body.
    pub clouds: Vec<Arc<Cloud>>,
    /// One for each shell.
    pub sheets: Vec<Sheet>,
    /// One for each solid, and then for each rigid body.
    pub figures: Vec<Figure>,
    pub sums: Sums,
    pub(super) speeds: Speeds,
}

impl Diagnostics {
    pub(super) fn of(particles: &Particles, scene: &Scene, parts: &Parts) -> Self {
        let (Parts { model, shells, bodies, .. }, mut tally) = (parts, Tally::default());
        let sheets = shells.sheets(particles, scene, model, &mut tally);
        let figures = bodies.figures(&particles.bodies, scene, model, &mut tally);
        let clouds = clouds(particles, shells.particles(), scene, model, &mut tally);
        Self { clouds, sheets, figures, sums: tally.sums, speeds: tally.speeds }
    }

    pub(super) fn is_finite(&self) -> bool {
        let fields = self.clouds.iter().flat_map(|cloud| cloud.fields.as_flattened());
        self.sums.elastic_energy.is_finite() && fields.into_iter().all(|value| value.is_finite())
    }
}
