//! The frame loop of the solvers that step through time.

use std::time::Instant;

use super::checkpoint::{Pace, States};
use super::snapshot::{Body, Effort, Snapshot, Support, Totals};
use super::work::Work;
use super::{Event, Listener, Run};
use crate::cancel::{Cancel, Watch};
use crate::error::{Error, Result};
use crate::geometry::Vec3;
use crate::render::{Plane, Role};
use crate::scene::{Collider, ColliderShape, Scene};

pub(super) trait Dynamic {
    fn frame(&self) -> usize;

    /// `tell` hears what share of the frame is done.
    fn advance_frame(&mut self, tell: Watch<f64>) -> Result<Advanced>;

    fn save(&self) -> States<'_>;

    fn restore(&mut self, saved: States) -> Result<()>;

    fn snapshot(&self) -> Snapshot;

    /// Fails if the present frame is not fit to be written.
    fn vouch(&self) -> Result<()> {
        Ok(())
    }
}

/// The work of one frame.
#[derive(Default)]
pub(super) struct Advanced {
    pub steps: usize,
    pub particle_steps: u64,
    pub pressure_iterations: u64,
    pub linear_iterations: usize,
    pub notice: Option<String>,
}

/// One frame, with its work counted.
pub(super) fn advance(
    solver: &mut dyn Dynamic,
    scene: &Scene,
    work: &mut Work,
    listener: Listener,
    cancel: &Cancel,
) -> Result<Effort> {
    let (frame, last_frame) = (solver.frame() + 1, scene.time.last_frame);
    let (advanced, seconds) = work.time(|| {
        solver.advance_frame(&mut |share| {
            listener(Event::Stepped { frame, last_frame, share });
            cancel.check()
        })
    });
    let Advanced { steps, particle_steps, pressure_iterations, linear_iterations, notice } =
        advanced?;
    listener(Event::Solved);
    work.steps += steps;
    work.particle_steps += particle_steps;
    work.pressure_iterations += pressure_iterations;
    work.linear_iterations += linear_iterations;
    notice.inspect(|notice| listener(Event::Notice(notice)));
    solver.vouch().map(|()| Effort { seconds, steps })
}

/// A snapshot of nothing but the colliders, as they stand at the time `posed`, with their `forces`.
pub(super) fn with_colliders(scene: &Scene, frame: usize, posed: f64, forces: &[Vec3]) -> Snapshot {
    let body = |collider: &Collider| {
        let mesh = collider.as_in_file(&collider.positions(posed))?;
        Some(Body::new(&collider.name, Role::Collider, collider.moves(), mesh))
    };
    let plane = |collider: &Collider| match &collider.shape {
        ColliderShape::Plane { point, normal } => {
            let (point, normal) = collider.pose(posed).place_plane(point, normal);
            Some(Plane { point, normal })
        }
        ColliderShape::Mesh(_) => None,
    };
    let support = |(collider, &force): (&Collider, &Vec3)| Support {
        name: collider.name.clone(),
        displacement: collider.displacement(posed),
        force,
    };
    Snapshot {
        frame,
        time: scene.time.time_of(frame),
        level: None,
        effort: Effort::default(),
        totals: Totals::default(),
        bodies: scene.colliders.iter().filter_map(body).collect(),
        swarms: vec![],
        planes: scene.colliders.iter().filter_map(plane).collect(),
        supports: scene.colliders.iter().zip(forces).map(support).collect(),
    }
}

impl Run<'_> {
    /// `effort` is that of the solver's present frame.
    pub(super) fn simulate(&mut self, solver: &mut dyn Dynamic, mut effort: Effort) -> Result<()> {
        let mut pace = Pace::after(Instant::now());
        if solver.frame() == 0 {
            pace = self.save_latest(solver.save())?;
        }
        let mut is_saved = true;
        while solver.frame() < self.scene.time.last_frame {
            // A frame is given up only if those before it are safe.
            let cancel = if is_saved { self.cancel.clone() } else { Cancel::new() };
            cancel.check()?;
            let advanced =
                advance(solver, self.scene, &mut self.report.work, self.listener, &cancel);
            // The failure is what must be told, even if the picture cannot be written.
            effort = advanced.inspect_err(|error| {
                if !matches!(error, Error::Interrupted) {
                    drop(self.output.latest_picture("Last good"));
                }
            })?;
            self.output.frame(Snapshot { effort, ..solver.snapshot() })?;
            self.output.report(&mut self.report)?;
            let is_last = solver.frame() == self.scene.time.last_frame;
            is_saved = pace.is_due() || is_last || self.cancel.is_cancelled();
            if is_saved {
                pace = self.save_latest(States { effort, ..solver.save() })?;
            }
        }
        let last = Snapshot { effort, ..solver.snapshot() };
        let Work { steps, seconds, .. } = self.report.work;
        (self.listener)(Event::Simulated { size: &last.size(), steps, seconds });
        self.output.final_state(&last)
    }
}
