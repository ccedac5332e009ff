//! The solver: steps to the end of each frame, and every few steps an adaptation.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::adapt::{adapt, refine_all};
use super::assembler::Assembler;
use super::backend::Backend;
use super::bending::Edge;
use super::collision::{Anchor, Context};
use super::drive::Drive;
use super::fabric::Fabric;
use super::failure::{burst, explain, runaway};
use super::guard::RemeshingGuard;
use super::linearised;
use super::mesh::Mesh;
use super::stages::Start;
use super::step::{Outset, Setback, Stepped};
use super::stiff::{self, Pace, Plates, Stiff};
use crate::boundary::Pinning;
use crate::cancel::Watch;
use crate::contact::{Role, Surface};
use crate::error::{Error, Result};
use crate::geometry::Vec3;
use crate::linear::add_scaled;
use crate::profile::{Device, Profile};
use crate::scene::{Adaptation, Scene};

/// How often a step that cannot be taken is halved, before the run is given up.
const HALVINGS: u32 = 6;
/// Pairs are kept that come within so many contact distances of touching.
const MARGIN: f64 = 1.0;

/// All that it takes to go on from a frame.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct State {
    pub frame: usize,
    /// Since the last adaptation.
    steps: usize,
    /// The length of the latest, in seconds.
    last_step: f64,
    pub(super) mesh: Mesh,
    /// On each collider and then on each pin, averaged over the frame.
    pub forces: Vec<Vec3>,
    /// The energy that it started with, and the most work that can have been done on it since.
    #[serde(default)]
    energy_given: Option<f64>,
    #[serde(default)]
    anchors: Vec<Anchor>,
    #[serde(default)]
    pace: Pace,
}

/// The work of one frame.
#[derive(Default)]
pub(crate) struct Advanced {
    pub steps: usize,
    pub linear_iterations: usize,
    pub notice: Option<String>,
}

pub(crate) struct Solver {
    adaptation: Adaptation,
    backend: Backend,
    profile: Profile,
    pub(super) drive: Drive,
    pub(super) assembler: Assembler,
    guard: RemeshingGuard,
    /// The obstacles alone.
    surroundings: Surface,
    pub(super) state: State,
    pub(super) fabric: Arc<Fabric>,
    /// The one before, whose memory the next one takes.
    spare: Arc<Fabric>,
    pub(super) stiff: Stiff,
    pub(super) plates: Option<Plates>,
    /// The fabric and the plates are held by the pins that hold at this time.
    pinned_at: f64,
    /// Of the nodes and then the obstacles. Within a frame these are ahead of the mesh's.
    pub(super) x: Vec<Vec3>,
    pub(super) v: Vec<Vec3>,
    /// These two are of the nodes alone.
    accelerations: Vec<Vec3>,
    leads: Vec<Vec3>,
    has_warned: bool,
}

impl Solver {
    pub fn new(
        scene: &Arc<Scene>,
        adaptation: Adaptation,
        backend: Backend,
        profile: &Profile,
    ) -> Result<Self> {
        let drive = Drive::new(scene);
        let (obstacles, mut mesh) = (&drive.obstacles, Mesh::new(scene, adaptation.generations));
        let mut guard = RemeshingGuard::new(scene, &obstacles.mesh);
        if adaptation.is_uniform {
            refine_all(&mut mesh, adaptation.generations, &mut guard);
        }
        let role = Role::of_obstacle(scene.contact_scales()[scene.shells.len()]);
        let roles = vec![role; obstacles.owners.len()];
        let (starts, triangles) =
            (obstacles.mesh.positions.clone(), obstacles.mesh.triangles.clone());
        let forces = vec![Vec3::zeros(); scene.colliders.len() + scene.pins().count()];
        let mut solver = Self {
            surroundings: Surface::new(
                roles,
                starts,
                triangles,
                obstacles.planes.clone(),
                scene.contact.distance,
            ),
            assembler: Assembler::new(scene),
            state: State {
                frame: 0,
                steps: 0,
                last_step: 0.0,
                mesh,
                forces,
                energy_given: None,
                anchors: vec![],
                pace: Pace::default(),
            },
            profile: profile.clone(),
            fabric: Arc::default(),
            spare: Arc::default(),
            x: vec![],
            v: vec![],
            accelerations: vec![],
            leads: vec![],
            stiff: Stiff::default(),
            plates: None,
            pinned_at: 0.0,
            has_warned: false,
            adaptation,
            backend,
            drive,
            guard,
        };
        solver.take_up_state().map(|()| solver)
    }

    pub fn scene(&self) -> &Scene {
        &self.drive.scene
    }

    pub fn state(&self) -> &State {
        &self.state
    }

    /// `state` must have been saved from the same scene.
    pub fn restore(&mut self, state: State) -> Result<()> {
        self.state = state;
        self.take_up_state()
    }

    fn take_up_state(&mut self) -> Result<()> {
        self.guard.fresh = self.state.mesh.present_faces().map(|(number, _)| number).collect();
        let time = self.scene().time.time_of(self.state.frame);
        self.pinned_at = time - self.state.last_step / 2.0;
        self.take_up_mesh(self.drive.obstacles.targets(self.scene(), time))
    }

    fn steps_in_a_frame(&self) -> usize {
        let time = &self.scene().time;
        let step = time.step.expect("a scene of cloth has one");
        (time.time_of(1) / step - 1e-6).ceil().max(1.0) as usize
    }

    fn full_step(&self) -> f64 {
        self.scene().time.time_of(1) / self.steps_in_a_frame() as f64
    }

    /// `tell` hears what share of the frame is done. After an error the state is no longer whole.
    pub fn advance_frame(&mut self, tell: Watch<f64>) -> Result<Advanced> {
        let time = &self.scene().time;
        let [start, end] = [0, 1].map(|k| time.time_of(self.state.frame + k));
        let (count, mut advanced) = (self.steps_in_a_frame(), Advanced::default());
        // Which pairs are listed depends on the steps before, and a frame must not.
        let surface = self.backend.contact.surface().clone();
        self.backend.contact.set_surface(&surface, MARGIN * surface.distance)?;
        self.backend.factor.forget();
        self.state.forces.fill(Vec3::zeros());
        if self.state.energy_given.is_none() {
            let sums = self.sums();
            self.state.energy_given = Some(sums.kinetic_energy + sums.elastic_energy);
        }
        for k in 0..count {
            let [from, to] = [k, k + 1].map(|k| {
                if k == count { end } else { start + (end - start) * k as f64 / count as f64 }
            });
            self.advance(from, to, 0, &mut advanced)?;
            self.state.steps = (self.state.steps + 1) % self.adaptation.every;
            if self.state.steps == 0 && self.adaptation.changes_the_mesh() {
                self.adapt()?;
            }
            tell((k + 1) as f64 / count as f64)?;
        }
        self.update_mesh();
        self.state.frame += 1;
        Ok(Advanced { linear_iterations: std::mem::take(&mut self.backend.iterations), ..advanced })
    }

    /// Over a full step that has been halved so many times.
    fn advance(
        &mut self,
        from: f64,
        to: f64,
        halvings: u32,
        advanced: &mut Advanced,
    ) -> Result<()> {
        if halvings >= self.state.pace.halvings && self.try_step(from, to, halvings, advanced)? {
            return Ok(());
        }
        let middle = from + (to - from) / 2.0;
        self.advance(from, middle, halvings + 1, advanced)?;
        self.advance(middle, to, halvings + 1, advanced)
    }

    /// Returns false if it must be halved.
    fn try_step(
        &mut self,
        from: f64,
        to: f64,
        halvings: u32,
        advanced: &mut Advanced,
    ) -> Result<bool> {
        self.let_go(from + (to - from) / 2.0)?;
        let (h, nodes, cloth) =
            (to - from, self.fabric.nodes.len(), (&self.state.mesh, &*self.fabric));
        let obstacles = self.drive.obstacles.targets(self.scene(), to);
        (nodes..).zip(&obstacles).for_each(|(k, target)| self.v[k] = (target - self.x[k]) / h);
        let mut carried = self.v.clone();
        add_scaled(&mut carried, -1.0, &self.leads);
        let mut expected = carried.clone();
        add_scaled(&mut expected, h, &self.accelerations);
        let holders = self.drive.constrain(cloth, [from, to], &self.x, &mut expected);
        let surface = self.backend.contact.surface().clone();
        let context = Context {
            drive: &self.drive,
            mesh: &self.state.mesh,
            fabric: &self.fabric,
            stiff: &self.stiff,
            plates: self.plates.as_ref(),
            surface: &surface,
            h,
            full_step: self.full_step(),
            end: to,
            x: &self.x,
            holders: &holders,
        };
        let start = Start {
            x: &self.x,
            v: &self.v,
            h,
            accelerations: &self.accelerations,
            last_h: self.state.last_step,
        };
        let outset =
            Outset { start, carried: &carried, expected: &expected, anchors: &self.state.anchors };
        let (backend, pace, may_halve) =
            (&mut self.backend, &mut self.state.pace, halvings < HALVINGS);
        let is_iterated =
            (0..nodes).any(|k| self.stiff.has(k as u32) && holders[k].contains(&None));
        let outcome = match is_iterated {
            true => stiff::step(&context, backend, &outset, pace, may_halve)?,
            false => linearised::step(&context, backend, &outset)?,
        };
        let Stepped { mean, last, account, anchors, has_converged } = match outcome {
            Ok(stepped) => stepped,
            Err(setback) if !may_halve => return Err(self.failure(&context, &setback)),
            Err(_) if is_iterated => {
                pace.slow_down(halvings);
                return Ok(false);
            }
            Err(_) => return Ok(false),
        };
        self.state.energy_given = self.state.energy_given.map(|before| before + account.work);
        if let Some(node) = runaway(&context, &last, self.state.energy_given.unwrap_or_default()) {
            return Err(self.failure(&context, &Setback::BlownUp(node)));
        }
        if let Some(node) = burst(&context) {
            return Err(self.failure(&context, &Setback::Burst(node)));
        }
        if !is_iterated {
            self.state.pace = Pace::default();
        }
        add_scaled(&mut self.x[..nodes], h, &mean);
        self.x[nodes..].copy_from_slice(&obstacles);
        for k in 0..nodes {
            self.accelerations[k] = (last[k] - self.v[k]) / h;
            self.leads[k] =
                if self.stiff.has(k as u32) { last[k] - mean[k] } else { Vec3::zeros() };
        }
        (self.v, self.state.last_step, self.state.anchors) = (last, h, anchors);
        add_scaled(&mut self.state.forces, self.drive.scene.time.fps, &account.impulses);
        advanced.steps += 1;
        if !has_converged && !std::mem::replace(&mut self.has_warned, true) {
            advanced.notice = Some(format!(
                "at {to:.4} s a step could not be solved in full, and the cloth may move wrongly; lower `time.step`"
            ));
        }
        Ok(true)
    }

    /// What pins have held rigid bends again when they are released.
    fn let_go(&mut self, time: f64) -> Result<()> {
        let before = std::mem::replace(&mut self.pinned_at, time);
        if self.scene().pins().all(|pin| (before < pin.release) == (time < pin.release)) {
            return Ok(());
        }
        self.update_mesh();
        self.take_up_mesh(self.x[self.fabric.nodes.len()..].to_vec())
    }

    fn failure(&self, context: &Context, setback: &Setback) -> Error {
        Error::Simulation(format!(
            "in frame {}, {}",
            self.state.frame + 1,
            explain(context, setback)
        ))
    }

    fn adapt(&mut self) -> Result<()> {
        let curvatures = self.backend.cloth.curvatures(&self.x)?;
        self.profile.clone().time("adaptation", Device::Cpu, || {
            self.update_mesh();
            let obstacles = self.x[self.fabric.nodes.len()..].to_vec();
            self.guard.begin(&obstacles);
            adapt(
                &mut self.state.mesh,
                &self.fabric,
                &curvatures,
                (&self.adaptation, &self.drive.scene.shells),
                &mut self.guard,
            );
            if self.guard.fresh.is_empty() {
                return Ok(());
            }
            self.state.pace.jolt();
            self.take_up_mesh(obstacles)
        })
    }

    fn update_mesh(&mut self) {
        for (k, node) in self.fabric.nodes.iter().enumerate() {
            let vertex = &mut self.state.mesh.vertices[node.vertex];
            (vertex.x, vertex.v, vertex.acceleration, vertex.lead) =
                (self.x[k], self.v[k], self.accelerations[k], self.leads[k]);
        }
    }

    /// Makes all that follows from the mesh, with the obstacles' vertices at `obstacles`.
    fn take_up_mesh(&mut self, obstacles: Vec<Vec3>) -> Result<()> {
        let (mesh, pinning) = (&self.state.mesh, Pinning::at(self.scene(), self.pinned_at));
        std::mem::swap(&mut self.fabric, &mut self.spare);
        self.assembler.assemble(
            mesh,
            &std::mem::take(&mut self.guard.fresh),
            &pinning,
            Arc::make_mut(&mut self.fabric),
        );
        let vertices = || self.fabric.nodes.iter().map(|node| &mesh.vertices[node.vertex]);
        self.x = vertices().map(|vertex| vertex.x).chain(obstacles.iter().copied()).collect();
        self.v = vertices()
            .map(|vertex| vertex.v)
            .chain(obstacles.iter().map(|_| Vec3::zeros()))
            .collect();
        self.accelerations = vertices().map(|vertex| vertex.acceleration).collect();
        self.leads = vertices().map(|vertex| vertex.lead).collect();
        self.drive.set_fabric(mesh, &self.fabric);
        let (shells, scales) = (&self.scene().shells, self.scene().contact_scales());
        let mut surface = Surface {
            // Pinned vertices count as movable, so that a pin which runs into something is noticed.
            roles: vertices()
                .map(|vertex| Role {
                    offset: shells[vertex.shell as usize].offset,
                    scale: scales[vertex.shell as usize],
                    piece: vertex.piece,
                    movable: true,
                })
                .collect(),
            rest: vertices().map(|vertex| vertex.start).collect(),
            points: (0..self.fabric.nodes.len() as u32).collect(),
            edges: self.fabric.bending.all.iter().map(Edge::ends).collect(),
            triangles: self.fabric.triangles.iter().map(|triangle| triangle.corners).collect(),
            planes: vec![],
            distance: self.surroundings.distance,
        };
        surface.append(&self.surroundings);
        self.stiff = Stiff::of(self.scene(), &self.fabric, &surface, self.full_step());
        self.plates = (!self.stiff.is_empty())
            .then(|| Plates::new(self.scene(), (mesh, &self.fabric), &self.stiff, &pinning));
        self.guard.inextensible = self.stiff.inextensible();
        self.backend.factor.forget();
        let margin = MARGIN * surface.distance;
        self.backend.contact.set_surface(&Arc::new(surface), margin)?;
        self.backend.cloth.set_fabric(&self.fabric)
    }
}
