//! The progressive solver, stepped with its work counted, and seen as snapshots.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::snapshot::{Body, Effort, Field, Level, Snapshot, Support, Totals};
use super::work::Work;
use super::{Event, Listener};
use crate::cancel::{Cancel, Watch};
use crate::error::{Error, Result};
use crate::geometry::{Strained, TriMesh, Vec3};
use crate::profile::Profile;
use crate::progressive::{Backend, Progress, Reaction, SavedState, Solved, Solver};
use crate::render::{Plane, Role};
use crate::scene::{Collider, Scene, Shell};
use crate::sums::Sums;

pub(super) struct Statics<'a> {
    scene: &'a Arc<Scene>,
    solver: Solver,
    /// Of the latest solve, as are the reactions and the elastic energy among the totals.
    pub effort: Effort,
    reactions: Vec<Reaction>,
    totals: Totals,
}

/// All that it takes to go on from a frame, or to write it again.
#[derive(Serialize, Deserialize)]
pub(super) struct Saved {
    pub state: SavedState,
    reactions: Vec<Reaction>,
    elastic_energy: f64,
}

impl<'a> Statics<'a> {
    pub fn new(scene: &'a Arc<Scene>, device: Option<Backend>, profile: &Profile) -> Self {
        let solver = Solver::new(scene, device, profile);
        let totals = Totals {
            sums: Sums { mass: scene.shells.iter().map(Shell::mass).sum(), ..Sums::default() },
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

    pub fn save(&self) -> Saved {
        Saved {
            state: self.solver.save(),
            reactions: self.reactions.clone(),
            elastic_energy: self.totals.sums.elastic_energy,
        }
    }

    pub fn restore(&mut self, saved: Saved) -> Result<()> {
        self.solver.restore(saved.state).map_err(Error::Input)?;
        // The names head columns, so they come from the scene alone.
        let forces = self.reactions.iter_mut().zip(saved.reactions);
        forces.for_each(|(reaction, saved)| reaction.force = saved.force);
        (self.totals.sums.elastic_energy, self.effort) = (saved.elastic_energy, Effort::default());
        Ok(())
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

    pub fn is_done(&self) -> bool {
        self.frame() == self.scene.time.last_frame && self.is_finest()
    }

    /// The next frame on the present level, or after the last frame the next level.
    pub fn advance(&mut self, work: &mut Work, listener: Listener, cancel: &Cancel) -> Result<()> {
        if self.frame() == self.scene.time.last_frame {
            return self.refine(work, listener, cancel);
        }
        listener(self.solving(self.frame() + 1, self.level()));
        self.step(Solver::advance_frame, work, listener, cancel)
    }

    pub fn refine(&mut self, work: &mut Work, listener: Listener, cancel: &Cancel) -> Result<()> {
        listener(self.solving(self.frame(), self.level() + 1));
        self.step(Solver::refine, work, listener, cancel)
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
        solve: fn(&mut Solver, Watch<Progress>) -> Result<Solved>,
        work: &mut Work,
        listener: Listener,
        cancel: &Cancel,
    ) -> Result<()> {
        let (solved, seconds) = work.time(|| {
            solve(&mut self.solver, &mut |progress| {
                listener(Event::Iterated(progress));
                cancel.check()
            })
        });
        let solved = solved?;
        if self.is_finest() {
            listener(Event::Solved);
        }
        work.add(&self.solver, seconds, &solved);
        self.effort = Effort { seconds, steps: solved.iterations };
        self.totals.sums.elastic_energy = solved.elastic_energy;
        self.reactions = solved.reactions;
        solved.failure.map_or(Ok(()), Err)
    }

    /// With each object's own vertices, numbered as in its file.
    pub fn on_full_mesh(&self) -> Snapshot {
        let positions = self.solver.full_positions();
        let collider = |collider: &Collider| collider.as_in_file(&collider.positions(self.time()));
        let colliders = self.scene.colliders.iter().map(collider);
        self.snapshot(self.full_shells(&positions), colliders, &positions)
    }

    /// With the shells' own vertices, and the colliders that they rest on.
    pub fn as_previewed(&self) -> Snapshot {
        let (mut snapshot, full) =
            (self.on_own_mesh(), self.full_shells(&self.solver.full_positions()));
        snapshot.bodies.splice(..full.len(), full);
        snapshot
    }

    fn full_shells(&self, positions: &[Vec<Vec3>]) -> Vec<Body> {
        let mut strains = self.solver.full_strains().into_iter();
        let body = |(shell, x): (&Shell, &Vec<Vec3>)| {
            let mesh = TriMesh { positions: x.clone(), triangles: shell.mesh.triangles.clone() };
            let body =
                strained(shell, shell.refined_as_in_file(&mesh), strains.by_ref().take(x.len()));
            Body { uvs: shell.cloth.uvs.clone(), ..body }
        };
        self.scene.shells.iter().zip(positions).map(body).collect()
    }

    fn coarse_shells(&self) -> Vec<Body> {
        let mut strains = self.solver.level_strains().into_iter();
        let body = |(shell, mesh): (&Shell, TriMesh)| {
            let count = mesh.positions.len();
            let sources = (0..count as u32).map(Some).collect();
            strained(shell, (mesh, sources), strains.by_ref().take(count))
        };
        self.scene.shells.iter().zip(self.solver.level_meshes()).map(body).collect()
    }

    /// With the meshes that were solved, which do not intersect.
    pub fn on_own_mesh(&self) -> Snapshot {
        let positions = self.solver.full_positions();
        let shells =
            if self.is_finest() { self.full_shells(&positions) } else { self.coarse_shells() };
        let collider = |(collider, own): (&Collider, TriMesh)| {
            let is_whole = collider.mesh()?.positions.len() == own.positions.len();
            if is_whole { collider.as_in_file(&own.positions) } else { Some(own) }
        };
        let colliders = self.scene.colliders.iter().zip(self.solver.level_colliders());
        self.snapshot(shells, colliders.map(collider), &positions)
    }

    fn time(&self) -> f64 {
        self.scene.time.time_of(self.frame())
    }

    /// `positions` are those of each shell's full mesh.
    fn snapshot(
        &self,
        shells: Vec<Body>,
        colliders: impl Iterator<Item = Option<TriMesh>>,
        positions: &[Vec<Vec3>],
    ) -> Snapshot {
        let collider = |(collider, mesh): (&Collider, Option<TriMesh>)| {
            Some(Body::new(&collider.name, Role::Collider, collider.moves(), mesh?))
        };
        let colliders = self.scene.colliders.iter().zip(colliders).filter_map(collider);
        let support = |(Reaction { name, force }, displacement): (&Reaction, Vec3)| Support {
            name: name.clone(),
            displacement,
            force: *force,
        };
        let plane = |(point, normal)| Plane { point, normal };
        Snapshot {
            frame: self.frame(),
            time: self.time(),
            level: Some(Level { number: self.level(), vertices: self.solver.level_vertices() }),
            swarms: Vec::new(),
            effort: self.effort,
            totals: self.totals,
            bodies: shells.into_iter().chain(colliders).collect(),
            planes: self.solver.planes().into_iter().map(plane).collect(),
            supports: self
                .reactions
                .iter()
                .zip(self.displacements(positions))
                .map(support)
                .collect(),
        }
    }

    /// Of the colliders, and then of the named pins.
    fn displacements(&self, positions: &[Vec<Vec3>]) -> Vec<Vec3> {
        let mut all =
            Vec::from_iter(self.scene.colliders.iter().map(|c| c.displacement(self.time())));
        for (shell, x) in self.scene.shells.iter().zip(positions) {
            for pin in shell.pins.iter().filter(|pin| pin.name.is_some()) {
                let moved =
                    |&vertex: &u32| x[vertex as usize] - shell.mesh.positions[vertex as usize];
                all.push(pin.vertices.iter().map(moved).sum::<Vec3>() / pin.vertices.len() as f64);
            }
        }
        all
    }
}

fn strained(
    shell: &Shell,
    mesh: (TriMesh, Vec<Option<u32>>),
    strains: impl Iterator<Item = Strained>,
) -> Body {
    let strains = Vec::from_iter(strains);
    let fields: [Field; _] =
        [("stretch", &|k| strains[k].stretch), ("von_mises", &|k| strains[k].von_mises)];
    Body::with_fields(&shell.name, mesh, None, &fields)
}
