//! One equilibrium to find: a mesh, its loads, and which vertices are held where.

use std::sync::Arc;

use super::backend::Backend;
use super::hierarchy::Level;
use super::holds::Hold;
use super::model::{as_held, edge_for};
use super::world::World;
use crate::contact::{Contact, Pair, Surface};
use crate::error::Result;
use crate::geometry::{Aabb, RestShape, Vec3};
use crate::linear::{Freedom, can_move, dot};
use crate::shell::{Loads, Model, ShellStages};

/// With no load, the residual is measured against the forces of this membrane strain.
const FLOOR_STRAIN: f64 = 1e-9;
/// Near pairs are listed this many edge lengths ahead.
const MARGIN: f64 = 0.25;
/// A gap can open if free vertices make up this share of its closest points.
const LEAST_SAY: f64 = 0.05;
/// How many of their own diagonals the shells may stray from everything in the scene.
const STRAY: f64 = 10.0;

pub(super) struct Problem<'a> {
    pub world: &'a World,
    pub model: Arc<Model>,
    pub surface: Arc<Surface>,
    loads: Loads,
    /// The 2-norm of the loads on this mesh's vertices.
    pub load_size: f64,
    /// The 2-norm of the vertex forces that a membrane strain of 1 makes.
    pub rigidity: f64,
    /// The side of an equilateral triangle of the mean area.
    pub edge: f64,
    /// The 2-norm of the masses.
    mass_norm: f64,
    /// These four have an entry for each vertex of the surface.
    pub masses: Vec<f64>,
    pub freedom: Vec<Freedom>,
    pub objects: Vec<u32>,
    pub holds: Vec<Hold>,
    /// The held vertices that do not start where they belong.
    pub driven: Vec<u32>,
    /// For each of the level's own triangles, its stretch limit less 1. Empty if none has one.
    pub strain_limits: Vec<f64>,
    /// The share of the offsets that must end up in force.
    pub inflation: f64,
    /// A λ at which inertia holds back no part of any shell.
    pub faded_inertia: f64,
    /// A shell that leaves this box is held by nothing.
    pub arena: Aabb,
}

impl<'a> Problem<'a> {
    /// A whole level at `time`, for a solve that starts from `x`.
    pub fn of_level(
        world: &'a World,
        level: &Level,
        model: &Arc<Model>,
        time: f64,
        x: &[Vec3],
    ) -> Self {
        let holds = world.holds(level, time);
        let freedom: Vec<_> = holds.iter().map(Hold::freedom).collect();
        let is_astray = |&vertex: &u32| {
            holds[vertex as usize].applied_to(&x[vertex as usize]) != x[vertex as usize]
        };
        let driven: Vec<_> = (0..x.len() as u32).filter(is_astray).collect();
        // Where anything moves, a held part of a shell must be kept from it too.
        let mut roles = world.roles(level);
        let has_motion = world.scene.has_motion() || !driven.is_empty();
        roles
            .iter_mut()
            .zip(&freedom)
            .for_each(|(role, axes)| role.movable = has_motion || can_move(axes));
        let surface = Arc::new(world.surface(level.mesh.clone(), roles, &level.obstacles));

        let model = as_held(&world.scene, level, model, &freedom);
        let (rest, objects) = (level.at_rest(), level.objects(&level.obstacles));
        let mut problem = Self::unloaded(world, model.clone(), rest, objects, surface, freedom);
        problem.loads = world.loading.at(&world.scene, time);
        let felt = model.nodal_loads(&problem.loads, x);
        problem.load_size = dot(&felt, &felt).sqrt();
        // Whatever is free to move then goes a hundred times the shells' size in a step.
        let falling =
            Some(world.scene.gravity.at(time).norm() / problem.edge).filter(|&rate| rate > 0.0);
        let pushed = problem.inertia_against(problem.load_size + problem.floor());
        let faded =
            falling.map_or(pushed, |rate| rate.min(pushed)) * problem.edge / (100.0 * world.size);
        problem.faded_inertia = faded.max(problem.least_inertia());
        let limit = |vertex: u32| {
            world.scene.shells[problem.objects[vertex as usize] as usize].material.stretch_limit
        };
        if world.scene.shells.iter().any(|shell| shell.material.stretch_limit.is_finite()) {
            problem.strain_limits =
                model.own.first_corners().map(|vertex| limit(vertex) - 1.0).collect();
        }
        let targets =
            Aabb::around(&Vec::from_iter(holds.iter().zip(x).map(|(hold, x)| hold.applied_to(x))));
        problem.arena = problem.arena.union(&targets.inflated(world.size));
        Self { holds, driven, ..problem }
    }

    /// The elements of `mesh`, with no load and no limit. What is not free stays where it is.
    pub fn unloaded(
        world: &'a World,
        model: Arc<Model>,
        mesh: RestShape,
        objects: Vec<u32>,
        surface: Arc<Surface>,
        freedom: Vec<Freedom>,
    ) -> Self {
        let (mut masses, mut squared_rigidity) = (mesh.vertex_areas(), 0.0);
        for (mass, &shell) in masses.iter_mut().zip(&objects) {
            let material = world.scene.shells[shell as usize].material;
            squared_rigidity += *mass * (material.young * material.thickness).powi(2);
            *mass *= material.density * material.thickness;
        }
        masses.resize(surface.roles.len(), 0.0);
        Self {
            world,
            loads: Loads::none(model.loaded()),
            load_size: 0.0,
            rigidity: squared_rigidity.sqrt(),
            edge: edge_for(mesh.area() / mesh.triangles.len() as f64),
            mass_norm: masses.iter().map(|mass| mass * mass).sum::<f64>().sqrt(),
            masses,
            freedom,
            objects,
            holds: vec![],
            driven: vec![],
            strain_limits: vec![],
            inflation: 1.0,
            faded_inertia: f64::INFINITY,
            arena: Aabb::around(&surface.rest).inflated(STRAY * world.size),
            model,
            surface,
        }
    }

    /// Leaves the offsets out of force, however wide the gaps become.
    pub fn without_offsets(self) -> Self {
        Self { inflation: 0.0, ..self }
    }

    pub fn shell_vertices(&self) -> usize {
        self.model.own.vertex_count()
    }

    /// If not, it is only a pin that stands near a collider or another pin, and they exert no force.
    pub fn may_move(&self, pair: &Pair) -> bool {
        let is_free = |vertex: &u32| can_move(&self.freedom[*vertex as usize]);
        pair.vertices
            .iter()
            .any(|vertex| is_free(vertex) || self.driven.binary_search(vertex).is_ok())
    }

    /// Whether a stiffer barrier, or waiting, could widen its gap.
    pub fn can_open(&self, contact: &Contact) -> bool {
        let say = |(vertex, weight): (u32, f64)| {
            let free = Vec3::from(self.freedom[vertex as usize].map(f64::from));
            weight.abs() * contact.normal.component_mul(&free).norm()
        };
        contact.pair.vertices.into_iter().zip(contact.weights).map(say).sum::<f64>() >= LEAST_SAY
    }

    /// Each driven vertex, with the move from `x` that would take it where it belongs.
    pub fn shortfalls(&self, x: &[Vec3]) -> impl Iterator<Item = (usize, Vec3)> {
        let vertices = self.driven.iter().map(|&vertex| vertex as usize);
        vertices.map(|vertex| (vertex, self.holds[vertex].applied_to(&x[vertex]) - x[vertex]))
    }

    /// The force on each collider, and then on each pin.
    pub fn reactions(&self, gradient: &[Vec3]) -> Vec<Vec3> {
        let scene = &self.world.scene;
        let mut forces = vec![Vec3::zeros(); scene.colliders.len() + scene.pins().count()];
        for (hold, gradient) in self.holds.iter().zip(gradient) {
            for (axis, holder) in hold.holders.into_iter().enumerate() {
                holder
                    .into_iter()
                    .for_each(|holder| forces[holder as usize][axis] -= gradient[axis]);
            }
        }
        forces
    }

    /// What the residual is measured against when there is neither load nor reaction.
    pub fn floor(&self) -> f64 {
        FLOOR_STRAIN * self.rigidity
    }

    /// A barrier force that carries the load of a few vertices, or a small strain, in mid range.
    pub fn least_barrier_force(&self) -> f64 {
        let size = (4.0 * self.load_size).max(1e-6 * self.rigidity);
        size / (self.shell_vertices() as f64).sqrt()
    }

    /// The λ at which forces of this 2-norm move a free shell by one edge in a step.
    pub fn inertia_against(&self, force: f64) -> f64 {
        force / (self.mass_norm * self.edge)
    }

    /// Any less would be lost in the rounding of the membranes' stiffness.
    pub fn least_inertia(&self) -> f64 {
        self.inertia_against(1e-13 * self.rigidity)
    }

    /// What a release of energy is measured against when nothing is strained: the work of the loads
    /// over a tenth of the contact distance.
    pub fn least_energy(&self) -> f64 {
        0.1 * self.surface.distance
            * (self.load_size + self.floor())
            * (self.shell_vertices() as f64).sqrt()
    }

    pub fn load_into(&self, backend: &mut Backend) -> Result<()> {
        self.load_shell(&mut *backend.shell)?;
        backend.contact.set_surface(&self.surface, MARGIN * self.edge)
    }

    pub fn load_shell(&self, shell: &mut dyn ShellStages) -> Result<()> {
        shell.set_model(&self.model)?;
        shell.set_loads(&self.loads)
    }
}
