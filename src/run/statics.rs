//! The progressive solver, stepped with its work counted, and seen as snapshots.

use std::time::Instant;

use super::report::{LevelReport, Work};
use super::snapshot::{Body, Effort, Snapshot, Support, Totals};
use super::{Event, Listener};
use crate::error::Result;
use crate::geometry::{TriMesh, Vec3};
use crate::profile::Profile;
use crate::progressive::{Backend, Progress, Reaction, Solved, Solver};
use crate::render::Role;
use crate::scene::{Scene, Shell};

pub(super) struct Statics<'a> {
    scene: &'a Scene,
    solver: Solver<'a>,
    /// Of the latest solve, as are the reactions and the elastic energy among the totals.
    effort: Effort,
    reactions: Vec<Reaction>,
    totals: Totals,
}

impl<'a> Statics<'a> {
    pub fn new(scene: &'a Scene, device: Option<Backend>, profile: &Profile) -> Self {
        let solver = Solver::new(scene, device, profile);
        let totals = Totals {
            mass: scene.shells.iter().map(Shell::mass).sum(),
            triangles: scene.shells.iter().map(|shell| shell.mesh.triangles.len()).sum(),
            ..Totals::default()
        };
        Self {
            scene,
            effort: Effort::default(),
            reactions: solver.reactions_at_rest(),
            totals,
            solver,
        }
    }

    pub fn frame(&self) -> usize {
        self.solver.state().frame
    }

    pub fn level(&self) -> usize {
        self.solver.state().level
    }

    pub fn levels(&self) -> usize {
        self.solver.levels()
    }

    pub fn is_finest(&self) -> bool {
        self.solver.is_finest()
    }

    pub fn advance_frame(&mut self, work: &mut Work, listener: Listener) -> Result<()> {
        listener(self.solving(self.frame() + 1, self.level()));
        self.step(Solver::advance_frame, work, listener)
    }

    pub fn refine(&mut self, work: &mut Work, listener: Listener) -> Result<()> {
        listener(self.solving(self.frame(), self.level() + 1));
        self.step(Solver::refine, work, listener)
    }

    fn solving(&self, frame: usize, level: usize) -> Event<'static> {
        Event::Solving {
            frame,
            last_frame: self.scene.time.last_frame,
            level,
            levels: self.levels(),
        }
    }

    fn step(
        &mut self,
        solve: fn(&mut Solver<'a>, &mut dyn FnMut(Progress)) -> Result<Solved>,
        work: &mut Work,
        listener: Listener,
    ) -> Result<()> {
        let begun = Instant::now();
        let solved = solve(&mut self.solver, &mut |progress| listener(Event::Iterated(progress)));
        let seconds = begun.elapsed().as_secs_f64();
        work.seconds += seconds;
        let solved = solved?;
        work.steps += solved.iterations;
        let latest = LevelReport::new(self.solver.level_vertices(), seconds, &solved);
        match work.levels.get_mut(self.level()) {
            Some(level) => level.add(latest),
            None => work.levels.push(latest),
        }
        self.effort = Effort { seconds, steps: solved.iterations };
        self.totals.elastic_energy = solved.elastic_energy;
        self.reactions = solved.reactions;
        solved.failure.map_or(Ok(()), Err)
    }

    /// With each shell's own vertices, numbered as in its file.
    pub fn on_full_mesh(&self) -> Snapshot {
        let shells = self.scene.shells.iter().zip(self.solver.full_positions());
        self.snapshot(shells.map(|(shell, positions)| shell.as_in_file(&positions)).collect())
    }

    /// With the meshes that were solved, which do not intersect.
    pub fn on_own_mesh(&self) -> Snapshot {
        if self.is_finest() {
            self.on_full_mesh()
        } else {
            self.snapshot(self.solver.level_meshes())
        }
    }

    fn snapshot(&self, shells: Vec<TriMesh>) -> Snapshot {
        let body = |(shell, mesh): (&Shell, TriMesh)| Body {
            name: shell.name.clone(),
            role: Role::Shell,
            mesh,
        };
        let support = |Reaction { name, force }: &Reaction| Support {
            name: name.clone(),
            displacement: Vec3::zeros(),
            force: *force,
        };
        Snapshot {
            frame: self.frame(),
            time: self.scene.time.time_of(self.frame()),
            level: self.level(),
            solved_vertices: self.solver.level_vertices(),
            effort: self.effort,
            totals: self.totals,
            bodies: self.scene.shells.iter().zip(shells).map(body).collect(),
            supports: self.reactions.iter().map(support).collect(),
        }
    }
}
