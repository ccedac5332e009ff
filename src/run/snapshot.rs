//! One moment of a simulation, in terms that hold for any solver.

use std::sync::Arc;

use crate::geometry::{TriMesh, Uv, Vec3};
use crate::io::ply::Fields;
use crate::mpm::Cloud;
use crate::render::{Look, Plane, Role};
use crate::scene::{Scene, Shell};

#[derive(Debug, Clone)]
pub(super) struct Snapshot {
    pub frame: usize,
    pub time: f64,
    pub level: Option<Level>,
    /// What it took to get here from the snapshot before.
    pub effort: Effort,
    pub totals: Totals,
    /// The shells, the solids, the rigid bodies, and the colliders that have meshes.
    pub bodies: Vec<Body>,
    pub swarms: Vec<Swarm>,
    pub planes: Vec<Plane>,
    /// The colliders, then the named pins.
    pub supports: Vec<Support>,
}

impl Snapshot {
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
    pub fn add_pins(
        &mut self,
        scene: &Scene,
        displacements: impl IntoIterator<Item = Vec3>,
        forces: &[Vec3],
    ) {
        for ((pin, displacement), &force) in
            scene.pins().zip(displacements).zip(&forces[scene.colliders.len()..])
        {
            self.supports.extend(pin.name.clone().map(|name| Support {
                name,
                displacement,
                force,
            }));
        }
    }
}

/// The level of a hierarchy that a snapshot was solved on.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Level {
    pub number: usize,
    /// Of the shells.
    pub vertices: usize,
}

/// The particles of one body.
#[derive(Debug, Clone)]
pub(super) struct Swarm {
    pub name: String,
    pub look: Look,
    pub spacing: f64,
    pub cloud: Arc<Cloud>,
}

#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Effort {
    pub seconds: f64,
    pub steps: usize,
}

#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Totals {
    pub mass: f64,
    pub kinetic_energy: f64,
    pub elastic_energy: f64,
    pub momentum: Vec3,
    /// About the origin.
    pub angular_momentum: Vec3,
    pub triangles: usize,
    pub particles: usize,
    pub tetrahedra: usize,
    pub rigids: usize,
}

#[derive(Debug, Clone)]
pub(super) struct Body {
    pub name: String,
    pub role: Role,
    pub moves: bool,
    pub mesh: TriMesh,
    pub fields: Fields,
}

impl Body {
    pub fn new(name: &str, role: Role, moves: bool, mesh: TriMesh) -> Self {
        Self { name: name.into(), role, moves, mesh, fields: Fields::default() }
    }

    /// A shell in motion, numbered as in its file. `mesh` starts with the shell's own vertices.
    pub fn of_shell(
        shell: &Shell,
        mesh: &TriMesh,
        velocities: &[Vec3],
        others: [Field; 2],
        uvs: Vec<[Uv; 3]>,
    ) -> Self {
        let mut body =
            Self::in_motion(&shell.name, shell.refined_as_in_file(mesh), velocities, others);
        body.fields.uvs = uvs;
        body
    }

    /// Each vertex of the mesh has a source among the values, unless it is unused.
    pub fn in_motion(
        name: &str,
        (mesh, sources): (TriMesh, Vec<Option<u32>>),
        velocities: &[Vec3],
        others: [Field; 2],
    ) -> Self {
        let speeds: [Field; 3] = [
            ("vx", &|k| velocities[k].x),
            ("vy", &|k| velocities[k].y),
            ("vz", &|k| velocities[k].z),
        ];
        let values = |(name, value): Field| {
            (
                name,
                sources
                    .iter()
                    .map(|source| source.map_or(0.0, |k| value(k as usize) as f32))
                    .collect(),
            )
        };
        let of_vertices =
            speeds.into_iter().map(values).chain(others.into_iter().map(values)).collect();
        Self {
            fields: Fields { of_vertices, uvs: vec![] },
            ..Self::new(name, Role::Subject, true, mesh)
        }
    }
}

/// A name, and the value at each vertex.
pub(super) type Field<'a> = (&'static str, &'a dyn Fn(usize) -> f64);

#[derive(Debug, Clone)]
pub(super) struct Support {
    pub name: String,
    pub displacement: Vec3,
    /// The force on it.
    pub force: Vec3,
}
