//! The stages of a step, which each back end provides.

use std::sync::Arc;

use super::bodies::{BodyState, NONE};
use super::grid::Nodes;
use super::liquid::Snapshot;
use super::particles::Particles;
use super::parts::Parts;
use super::plan::Plan;
use super::step::Clock;
use crate::error::Result;
use crate::geometry::Vec3;

/// What a stage has left, for comparing two back ends.
pub(super) enum Shown {
    Nothing,
    Momenta(Nodes),
    Velocities(Nodes),
    Values(Vec<f64>),
}

impl Shown {
    /// Several triangles may be the nearest, so of a search it is only which samples have found one.
    pub fn of_bodies(stage: Stage, BodyState { vertices, samples, .. }: &BodyState) -> Self {
        match stage {
            Stage::Search => {
                Self::of(samples.iter().map(|sample| f32::from(sample.partner != NONE)))
            }
            Stage::Bodies => Self::of(vertices.iter().flat_map(|vertex| vertex.trial)),
            Stage::Contact => Self::of(vertices.iter().flat_map(|vertex| vertex.velocity)),
            _ => Self::Nothing,
        }
    }

    pub fn of_liquid(stage: Stage, snapshot: Snapshot) -> Self {
        let Snapshot { apertures, momenta, flows, solution } = snapshot;
        // Far from the liquid, a face has only rounding to go by.
        let velocities = flows.iter().map(|&[velocity, .., nearness]| velocity * nearness.min(1.0));
        match stage {
            Stage::Walls => Self::of(apertures.iter().map(|aperture| aperture.open)),
            Stage::P2g => Self::of(momenta),
            Stage::GridUpdate | Stage::Viscosity | Stage::Extrapolation => Self::of(velocities),
            Stage::Volume | Stage::Pressure => Self::of(solution),
            _ => Self::Nothing,
        }
    }

    fn of(values: impl IntoIterator<Item = f32>) -> Self {
        Self::Values(values.into_iter().map(f64::from).collect())
    }
}

/// What steps through a frame, for either solver and on either device.
pub(super) trait Backend {
    /// Takes up a frame. `is_unchanged` says that the particles are as `end_frame` left them.
    fn begin_frame(&mut self, plan: Arc<Plan>, particles: &Particles, is_unchanged: bool);
    /// Brings the strains up to date and hands the particles back. Returns the impulse that each
    /// collider, the domain and each pin has taken.
    fn end_frame(&mut self, particles: &mut Particles) -> Result<Vec<Vec3>>;

    fn run(&mut self, stage: Stage) -> Result<()>;
    fn show(&mut self, stage: Stage) -> Result<Shown>;

    /// The clock after all the steps so far. A back end that ran out of room has then made more.
    fn clock(&mut self) -> Result<Clock>;
    /// Those of a liquid, so far in this frame.
    fn pressure_iterations(&self) -> u64;
    /// How many steps to ask for before the next look at the clock, if this many seem to be left.
    /// Steps past the end of the frame do nothing.
    fn steps_ahead(&self, left: usize) -> usize;
    /// A stage may not be done when its call returns. This waits for it.
    fn wait(&mut self) -> Result<()>;
}

/// In their order.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
pub(super) enum Stage {
    /// Lets new particles in, sorts all into blocks, and chooses the step.
    Binning,
    /// Moves the colliders. Finds the nodes that they hide from each particle, or how much of each
    /// face and cell of a liquid they leave open.
    Walls,
    /// Finds what the collision particles may touch.
    Search,
    /// Gives solids and rigid bodies the velocities that they would have with no contact.
    Bodies,
    /// Deforms the particles by the last step, finds their stresses, and hands mass and momentum
    /// to the grid, with the impulse of the forces.
    P2g,
    /// Finds the nodes that bodies hold, and the way out for each particle that has crept into one.
    Coupling,
    /// From momentum to velocity, with drag and collisions. A liquid also finds its cells and matrix.
    GridUpdate,
    /// Trades impulses among bodies, walls and nodes, and moves the bodies.
    Contact,
    /// Finds the shift that evens out a liquid's packing.
    Volume,
    /// Leaves its velocity with no divergence.
    Pressure,
    /// Spreads its momentum, and drags it along sticky walls.
    Viscosity,
    /// Gives the faces within two of the liquid the velocities of their neighbours.
    Extrapolation,
    /// Fits the modes to the grid's velocities, and moves the particles.
    G2p,
    /// Takes the pinned control points and the shear particles to where they belong, dents the
    /// shells, and finds their forces for the next step.
    Shells,
}

/// Those of a step, with their names.
pub(super) fn stages_of(parts: &Parts) -> impl Iterator<Item = (Stage, &'static str)> {
    let (has_bodies, has_particles) = (!parts.bodies.is_empty(), !parts.model.materials.is_empty());
    let all = [
        (Stage::Binning, "binning", true),
        (Stage::Walls, "walls", true),
        (Stage::Search, "search", has_bodies),
        (Stage::Bodies, "bodies", has_bodies),
        (Stage::P2g, "p2g", has_particles),
        (Stage::Coupling, "coupling", has_bodies && has_particles),
        (Stage::GridUpdate, "grid_update", has_particles),
        (Stage::Contact, "contact", has_bodies),
        (Stage::Volume, "volume", parts.model.grid.is_liquid),
        (Stage::Pressure, "pressure", parts.model.grid.is_liquid),
        (
            Stage::Viscosity,
            "viscosity",
            parts.model.grid.is_liquid && parts.model.most_viscosity() > 0.0,
        ),
        (Stage::Extrapolation, "extrapolation", parts.model.grid.is_liquid),
        (Stage::G2p, "g2p", has_particles),
        (Stage::Shells, "shells", !parts.shells.parts.is_empty()),
    ];
    all.into_iter().filter_map(|(stage, name, is_taken)| is_taken.then_some((stage, name)))
}
