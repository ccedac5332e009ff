//! One moment of a simulation, in terms that hold for any solver.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use crate::geometry::{TriMesh, Uv, Vec3};
use crate::io::results::{Column, VELOCITY, View};
use crate::mpm::Cloud;
use crate::render::{Look, Plane, Role};
use crate::scene::{Collider, ColliderShape, Scene, Shell};
use crate::sums::Sums;

#[derive(Debug, Clone)]
pub(crate) struct Snapshot {
    pub frame: usize,
    pub time: f64,
    pub level: Option<Level>,
    /// What it took to get here from the snapshot before.
    pub effort: Effort,
    pub totals: Totals,
    /// The shells, the solids, the rigid bodies, and the colliders that have meshes.
    pub bodies: Vec<Body>,
    pub particle_sets: Vec<ParticleSet>,
    pub planes: Vec<Plane>,
    /// The colliders, then the named pins.
    pub supports: Vec<Support>,
}

impl Snapshot {
    /// Nothing but the colliders, as they stand at a frame, with their `forces`.
    pub(super) fn of_colliders(scene: &Scene, frame: usize, forces: &[Vec3]) -> Self {
        let time = scene.time.time_of(frame);
        let body = |collider: &Collider| {
            let mesh = collider.as_in_file(&collider.positions(time))?;
            Some(Body::new(&collider.name, Role::Collider, collider.moves(), mesh))
        };
        let plane = |collider: &Collider| match &collider.shape {
            ColliderShape::Plane { point, normal } => {
                let (point, normal) = collider.pose(time).place_plane(point, normal);
                Some(Plane { point, normal })
            }
            ColliderShape::Mesh(_) => None,
        };
        let support = |(collider, &force): (&Collider, &Vec3)| Support {
            name: collider.name.clone(),
            displacement: collider.displacement(time),
            force,
        };
        Self {
            frame,
            time,
            level: None,
            effort: Effort::default(),
            totals: Totals::default(),
            bodies: scene.colliders.iter().filter_map(body).collect(),
            particle_sets: vec![],
            planes: scene.colliders.iter().filter_map(plane).collect(),
            supports: scene.colliders.iter().zip(forces).map(support).collect(),
        }
    }

    /// The bodies, and then the surfaces of particles.
    pub fn meshes(&self) -> impl Iterator<Item = &Body> + Clone {
        self.bodies.iter().chain(self.particle_sets.iter().filter_map(|set| set.surface.as_deref()))
    }

    /// How much is simulated, in words.
    pub fn size(&self) -> String {
        if let Some(level) = self.level {
            return format!("{} vertices", level.vertices);
        }
        let Totals { triangles, tetrahedra, rigids, particles, .. } = self.totals;
        let counts = [
            (triangles, "triangles"),
            (tetrahedra, "tetrahedra"),
            (rigids, if rigids == 1 { "rigid body" } else { "rigid bodies" }),
            (particles, "particles"),
        ];
        let kinds = counts.into_iter().filter(|&(count, _)| count > 0);
        let kinds = Vec::from_iter(kinds.map(|(count, kind)| format!("{count} {kind}")));
        match &kinds[..] {
            [] => "0 particles".into(),
            [only] => only.clone(),
            [others @ .., last] => format!("{} and {last}", others.join(", ")),
        }
    }

    /// Adds those that have names to the supports. `forces` start with the colliders'.
    pub(super) fn add_pins(
        &mut self,
        scene: &Scene,
        displacements: impl IntoIterator<Item = Vec3>,
        forces: &[Vec3],
    ) {
        let pins = scene.pins().zip(displacements).zip(&forces[scene.colliders.len()..]);
        self.supports.extend(pins.filter_map(|((pin, displacement), &force)| {
            Some(Support { name: pin.name.clone()?, displacement, force })
        }));
    }
}

/// The level of a hierarchy that a snapshot was solved on.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Level {
    pub number: usize,
    /// Of the shells.
    pub vertices: usize,
    /// The number of the full mesh's.
    pub finest: usize,
}

impl Level {
    /// The start is the same on every level.
    pub fn is_preview(self, frame: usize) -> bool {
        frame > 0 && self.number < self.finest
    }
}

/// The particles of one body.
#[derive(Debug, Clone)]
pub(crate) struct ParticleSet {
    pub name: String,
    pub look: Look,
    pub spacing: f64,
    pub cloud: Arc<Cloud>,
    /// If the scene asks for one.
    pub surface: Option<Arc<Body>>,
}

#[derive(Debug, Clone, Copy, Default, Serialize, Deserialize)]
pub(crate) struct Effort {
    pub seconds: f64,
    pub steps: usize,
}

#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Totals {
    pub sums: Sums,
    pub triangles: usize,
    pub particles: usize,
    pub tetrahedra: usize,
    pub rigids: usize,
}

#[derive(Debug, Clone)]
pub(crate) struct Body {
    pub name: String,
    pub role: Role,
    pub moves: bool,
    pub mesh: TriMesh,
    /// Each a name, and a value for each vertex.
    pub fields: Vec<(&'static str, Vec<f32>)>,
    /// At the corners of each triangle, or none at all.
    pub uvs: Vec<[Uv; 3]>,
}

impl Body {
    pub fn new(name: &str, role: Role, moves: bool, mesh: TriMesh) -> Self {
        Self { name: name.into(), role, moves, mesh, fields: vec![], uvs: vec![] }
    }

    /// Numbered as in its file. `mesh` starts with the shell's own vertices.
    pub(super) fn of_shell(
        shell: &Shell,
        mesh: &TriMesh,
        velocities: Option<&[Vec3]>,
        others: &[Field],
        uvs: Vec<[Uv; 3]>,
    ) -> Self {
        let in_file = shell.refined_as_in_file(mesh);
        Self { uvs, ..Self::with_fields(&shell.name, in_file, velocities, others) }
    }

    /// Each vertex of the mesh has a source among the values, unless it is unused.
    pub(super) fn with_fields(
        name: &str,
        (mesh, sources): (TriMesh, Vec<Option<u32>>),
        velocities: Option<&[Vec3]>,
        others: &[Field],
    ) -> Self {
        let values = |&(name, value): &Field| {
            let at = |source: &Option<u32>| source.map_or(0.0, |k| value(k as usize) as f32);
            (name, sources.iter().map(at).collect())
        };
        let speeds = velocities.into_iter().flat_map(|velocities| {
            [0, 1, 2].map(|axis| values(&(VELOCITY[axis], &|k| velocities[k][axis])))
        });
        let fields = speeds.chain(others.iter().map(values)).collect();
        Self { fields, ..Self::new(name, Role::Subject, true, mesh) }
    }

    pub fn view(&self) -> View<'_> {
        let fields = self.fields.iter().map(|(name, values)| Column { name, values, stride: 1 });
        View { fields: fields.collect(), uvs: &self.uvs, ..View::of(&self.mesh) }
    }
}

const PARTICLE_FIELDS: [&str; 5] = ["vx", "vy", "vz", "pressure", "von_mises"];

impl ParticleSet {
    pub fn view(&self) -> View<'_> {
        let Cloud { ids, points, fields } = &*self.cloud;
        let column = |(k, name)| {
            let values = fields.as_flattened().get(k..).unwrap_or_default();
            Column { name, values, stride: PARTICLE_FIELDS.len() }
        };
        let fields = PARTICLE_FIELDS.into_iter().enumerate().map(column).collect();
        View { positions: points, ids: Some(ids), fields, ..View::default() }
    }
}

/// A name, and the value at each vertex.
pub(super) type Field<'a> = (&'static str, &'a dyn Fn(usize) -> f64);

#[derive(Debug, Clone)]
pub(crate) struct Support {
    pub name: String,
    pub displacement: Vec3,
    /// The force on it.
    pub force: Vec3,
}
