//! One step, written once over the stages that each back end provides.

use std::collections::BTreeMap;
use std::sync::Arc;
use std::time::Instant;

use super::bodies::{Live, NONE, Vertex};
use super::clock::Clock;
use super::implicit::{ImplicitStages, backward_euler};
use super::model::Model;
use super::particles::Particles;
use super::plan::Plan;
use crate::error::{Error, Result};
use crate::geometry::Vec3;

/// Three components and a weight at each node that has mass, by its place and velocity field.
pub(super) type Nodes = BTreeMap<([i32; 3], usize), [f32; 4]>;

/// What a stage has left, for comparing two back ends.
pub(super) enum Shown {
    Nothing,
    Momenta(Nodes),
    Velocities(Nodes),
    Values(Vec<f64>),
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
    /// How many steps to ask for before the next look at the clock, if this many seem to be left.
    /// Steps past the end of the frame do nothing.
    fn steps_ahead(&self, left: usize) -> usize;
    /// Whether a stage is done when its call returns. If not, `wait` waits for it.
    fn is_immediate(&self) -> bool;
    fn wait(&mut self) -> Result<()>;
}

/// Those of the material point method.
pub(super) trait Stages: ImplicitStages {
    /// Lets new particles in, sorts all into blocks, and chooses the step.
    fn binning(&mut self);
    /// Moves the colliders, and finds the nodes that they hide from each particle.
    fn walls(&mut self);
    /// Finds what the collision particles may touch.
    fn search(&mut self);
    /// Gives solids and rigid bodies the velocities that they would have with no contact.
    fn bodies(&mut self) -> Result<()>;
    /// Deforms the particles by the last step, finds their stresses, and hands mass and momentum
    /// to the grid, with the impulse of the forces.
    fn p2g(&mut self);
    /// Finds the nodes that bodies hold, and the way out for each particle that has crept into one.
    fn coupling(&mut self);
    /// From momentum to velocity, with drag and collisions.
    fn grid_update(&mut self);
    /// Trades impulses among bodies, walls and nodes, and moves the bodies.
    fn contact(&mut self);
    /// Fits the modes to the grid's velocities, and moves the particles.
    fn g2p(&mut self);
    /// Takes the pinned control points and the shear particles to where they belong, dents the
    /// shells, and finds their forces for the next step.
    fn shells(&mut self);

    fn momenta(&mut self) -> Result<Nodes>;
    fn velocities(&mut self) -> Result<Nodes>;
    fn records_of_bodies(&mut self) -> Result<Live>;
}

/// The seconds that each stage took, in the steps that were timed.
pub(super) type Laps = BTreeMap<&'static str, f64>;

#[derive(Clone, Copy)]
pub(super) enum Stage {
    Binning,
    Walls,
    Search,
    Bodies,
    P2g,
    Coupling,
    GridUpdate,
    Contact,
    G2p,
    Shells,
    Volume,
    Pressure,
    Extrapolation,
}

const STEP: [(Stage, &str); 13] = [
    (Stage::Binning, "binning"),
    (Stage::Walls, "walls"),
    (Stage::Search, "search"),
    (Stage::Bodies, "bodies"),
    (Stage::P2g, "p2g"),
    (Stage::Coupling, "coupling"),
    (Stage::GridUpdate, "grid_update"),
    (Stage::Contact, "contact"),
    (Stage::Volume, "volume"),
    (Stage::Pressure, "pressure"),
    (Stage::Extrapolation, "extrapolation"),
    (Stage::G2p, "g2p"),
    (Stage::Shells, "shells"),
];

/// Those of a step, with their names.
pub(super) fn stages_of(model: &Model) -> impl Iterator<Item = (Stage, &'static str)> {
    STEP.into_iter().filter(|(stage, _)| match stage {
        Stage::Binning | Stage::Walls => true,
        Stage::Bodies | Stage::Search | Stage::Contact => !model.bodies.is_empty(),
        Stage::P2g | Stage::GridUpdate | Stage::G2p => !model.laws.is_empty(),
        Stage::Coupling => !model.bodies.is_empty() && !model.laws.is_empty(),
        Stage::Volume | Stage::Pressure | Stage::Extrapolation => model.grid.is_liquid,
        Stage::Shells => !model.shells.parts.is_empty(),
    })
}

impl Stage {
    pub fn run(self, stages: &mut impl Stages, is_implicit: bool) -> Result<()> {
        match self {
            Self::Binning => stages.binning(),
            Self::Walls => stages.walls(),
            Self::Bodies => stages.bodies()?,
            Self::P2g => stages.p2g(),
            Self::Search => stages.search(),
            Self::Coupling => stages.coupling(),
            Self::GridUpdate if is_implicit => backward_euler(stages)?,
            Self::GridUpdate => stages.grid_update(),
            Self::Contact => stages.contact(),
            Self::G2p => stages.g2p(),
            Self::Shells => stages.shells(),
            Self::Volume | Self::Pressure | Self::Extrapolation => unreachable!("it is a liquid's"),
        }
        Ok(())
    }

    /// Several triangles may be the nearest, so of a search it is only which samples have found one.
    pub fn show(self, stages: &mut impl Stages) -> Result<Shown> {
        let of_vertices = |live: Live, field: fn(&Vertex) -> [f32; 3]| {
            Shown::Values(live.vertices.iter().flat_map(field).map(f64::from).collect())
        };
        Ok(match self {
            Self::P2g => Shown::Momenta(stages.momenta()?),
            Self::GridUpdate => Shown::Velocities(stages.velocities()?),
            Self::Bodies => of_vertices(stages.records_of_bodies()?, |own| own.trial),
            Self::Contact => of_vertices(stages.records_of_bodies()?, |own| own.velocity),
            Self::Search => {
                let samples = stages.records_of_bodies()?.samples.into_iter();
                Shown::Values(samples.map(|own| f64::from(own.partner != NONE)).collect())
            }
            _ => Shown::Nothing,
        })
    }
}

/// Timing a step waits for each of its stages.
pub(super) fn step(
    stages: &mut dyn Backend,
    model: &Model,
    mut laps: Option<&mut Laps>,
) -> Result<()> {
    for (stage, name) in stages_of(model) {
        let begun = Instant::now();
        stages.run(stage)?;
        if let Some(laps) = &mut laps {
            stages.wait()?;
            *laps.entry(name).or_default() += begun.elapsed().as_secs_f64();
        }
    }
    Ok(())
}

/// Matter in more blocks than this has scattered, and its grid would not fit in memory.
pub(super) fn block_limit(particles: usize) -> usize {
    (1 << 17) + particles / 64
}

pub(super) fn scattered(blocks: usize) -> Error {
    Error::Simulation(format!(
        "the particles have scattered over more than {blocks} blocks of the grid; hold them in \
         with `grid.domain`, or use a larger `grid.cell`"
    ))
}
