//! One equilibrium to find: a mesh, its loads, and which vertices are held where.

use std::sync::Arc;

use super::backend::Backend;
use super::hierarchy::{Hierarchy, Label};
use super::model::edge_for;
use super::world::World;
use crate::contact::{Role, Surface};
use crate::error::Result;
use crate::geometry::{TriMesh, Vec3};
use crate::linear::{Freedom, dot};
use crate::scene::Scene;
use crate::shell::Model;

/// With no load, the residual is measured against the forces of this membrane strain.
const FLOOR_STRAIN: f64 = 1e-9;
/// Near pairs are listed this many edge lengths ahead.
const MARGIN: f64 = 0.25;

pub(super) struct Problem<'a> {
    pub world: &'a World<'a>,
    pub model: Arc<Model>,
    pub surface: Arc<Surface>,
    /// On the vertices of [`Model::loaded`].
    loads: Vec<Vec3>,
    /// The 2-norm of the loads on this mesh's vertices.
    pub load_size: f64,
    /// The 2-norm of the vertex forces that a membrane strain of 1 makes.
    pub rigidity: f64,
    /// The side of an equilateral triangle of the mean area.
    pub edge: f64,
    /// These four have an entry for each vertex of the surface.
    pub masses: Vec<f64>,
    pub freedom: Vec<Freedom>,
    pub objects: Vec<u32>,
    /// What takes the force on a held vertex. Colliders are counted first, then pins.
    holders: Vec<Option<usize>>,
    /// Held vertices that are not yet where they belong.
    pub targets: Vec<(u32, Vec3)>,
    /// The share of the offsets that must end up in force.
    pub inflation: f64,
}

/// Weight and loads on every shell's own vertices.
fn loads_at(scene: &Scene, time: f64) -> Vec<Vec3> {
    let mut all = vec![];
    for shell in &scene.shells {
        let (areas, material) = (shell.mesh.vertex_areas(), shell.material);
        let pull = scene.gravity.at(time) * (material.density * material.thickness);
        let mut forces: Vec<_> = areas.iter().map(|&area| area * pull).collect();
        for load in &shell.loads {
            let area: f64 = load.vertices.iter().map(|&vertex| areas[vertex as usize]).sum();
            let traction = load.force.at(time) / area;
            load.vertices.iter().for_each(|&v| forces[v as usize] += areas[v as usize] * traction);
        }
        all.extend(forces);
    }
    all
}

impl<'a> Problem<'a> {
    /// A whole level at `time`, for a solve that starts from `x`.
    pub fn of_level(
        world: &'a World<'a>,
        hierarchy: &Hierarchy,
        index: usize,
        model: &Arc<Model>,
        time: f64,
        x: &[Vec3],
    ) -> Self {
        let level = &hierarchy.levels[index];
        let (rest, labels) = (&level.mesh.positions, &level.labels);
        let astray = |&vertex: &usize| labels[vertex].pin.is_some() && x[vertex] != rest[vertex];
        let mut roles = world.roles(level);
        for (vertex, role) in roles.iter_mut().enumerate() {
            role.movable = labels[vertex].pin.is_none() || astray(&vertex);
        }
        let surface = Arc::new(world.surface(level.mesh.clone(), roles));
        let mut problem = Self::unloaded(world, model.clone(), &level.mesh, labels, surface);
        problem.targets = (0..labels.len()).filter(astray).map(|v| (v as u32, rest[v])).collect();
        problem.loads = loads_at(world.scene, time);
        let restricted = model.finest.as_ref().map(|(map, _)| map.restrict(rest, &problem.loads));
        let felt = restricted.as_ref().unwrap_or(&problem.loads);
        problem.load_size = dot(felt, felt).sqrt();
        problem
    }

    /// The elements of `mesh` with no load. Its free vertices are those that are movable and not pinned.
    pub fn unloaded(
        world: &'a World<'a>,
        model: Arc<Model>,
        mesh: &TriMesh,
        labels: &[Label],
        surface: Arc<Surface>,
    ) -> Self {
        let (mut masses, mut squared_rigidity) = (mesh.vertex_areas(), 0.0);
        for (mass, label) in masses.iter_mut().zip(labels) {
            let material = world.scene.shells[label.shell as usize].material;
            squared_rigidity += *mass * (material.young * material.thickness).powi(2);
            *mass *= material.density * material.thickness;
        }
        masses.resize(surface.roles.len(), 0.0);
        let is_free = |(vertex, role): (usize, &Role)| role.movable && labels[vertex].pin.is_none();
        let (objects, Scene { shells, colliders, .. }) = (world.objects(labels), world.scene);
        let holder = |(vertex, &object): (usize, &u32)| match labels.get(vertex) {
            Some(label) => label.pin.map(|pin| colliders.len() + pin as usize),
            None => Some(object as usize - shells.len()),
        };
        Self {
            world,
            loads: vec![Vec3::zeros(); model.loaded().vertex_count()],
            load_size: 0.0,
            rigidity: squared_rigidity.sqrt(),
            edge: edge_for(mesh.area() / mesh.triangles.len() as f64),
            masses,
            freedom: surface.roles.iter().enumerate().map(|entry| [is_free(entry); 3]).collect(),
            holders: objects.iter().enumerate().map(holder).collect(),
            objects,
            targets: vec![],
            inflation: 1.0,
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

    /// The force on each collider, and then on each pin.
    pub fn reactions(&self, gradient: &[Vec3]) -> Vec<Vec3> {
        let Scene { shells, colliders, .. } = self.world.scene;
        let pins: usize = shells.iter().map(|shell| shell.pins.len()).sum();
        let mut forces = vec![Vec3::zeros(); colliders.len() + pins];
        for (holder, gradient) in self.holders.iter().zip(gradient) {
            holder.iter().for_each(|&holder| forces[holder] -= gradient);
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
        force / (self.masses.iter().map(|mass| mass * mass).sum::<f64>().sqrt() * self.edge)
    }

    pub fn load_into(&self, backend: &mut Backend) -> Result<()> {
        backend.shell.set_model(&self.model)?;
        backend.shell.set_loads(&self.loads)?;
        backend.contact.set_surface(&self.surface, MARGIN * self.edge)
    }
}
