//! `[[particles]]`.

use super::matter;
use super::node::{Checked, Node, Words};
use super::object::{Objects, enclosed};
use super::placement::Placement;
use crate::geometry::Vec3;
use crate::scene::mend::Purpose;
use crate::scene::{Grid, ParticleBody};

const KEYS: Words = Words::only(&[
    "material",
    "per_axis",
    "sampling",
    "stretch",
    "velocity",
    "angular_velocity",
    "emit",
    "tracer",
]);
const SAMPLINGS: Words = Words::only(&["jitter", "lattice"]);

impl Objects {
    pub fn particles(&mut self, node: Node, grid: &Grid) -> Checked<ParticleBody> {
        node.refuse(&["friction"], "cannot be set on particles; set it on the colliders")?;
        let name = self.begin(node, KEYS)?;
        let is_tracer = node.optional("tracer", Node::truth)?.unwrap_or(false);
        if is_tracer {
            node.refuse(&["stretch"], "means nothing to a tracer; remove it")?;
            if node.get("emit").is_none() {
                let why =
                    "means nothing to a tracer, which moves with the matter about it; remove it";
                node.refuse(&["velocity", "angular_velocity"], why)?;
            }
        }
        let matter = match node.get("material") {
            None if is_tracer => matter::INK,
            _ if grid.is_liquid => matter::read_liquid(node.required("material")?)?,
            _ => matter::read(node.required("material")?)?,
        };
        let surface =
            self.surface(node, &name, &Placement::read(node)?, None, Purpose::Collider)?;
        let mesh = surface.ok_or_else(|| node.fault("only a collider can be a plane"))?.mesh;
        enclosed(node, &mesh)?;
        let velocity = node.optional("velocity", |node| vector_in(node, grid))?.unwrap_or_default();
        let spin = node.optional("angular_velocity", |node| match node.vector()? {
            spin if grid.dimension == 2 && spin.xy().amax() > 0.0 => {
                Err(node.fault("must be about z in two dimensions"))
            }
            spin => Ok(spin.map(f64::to_radians)),
        })?;
        let sampling = node.optional("sampling", |node| node.word("sampling", SAMPLINGS))?;
        Ok(ParticleBody {
            name,
            mesh,
            matter,
            per_axis: node.optional("per_axis", |node| node.whole(1, 8))?.unwrap_or(2) as usize,
            is_jittered: sampling != Some("lattice"),
            stretch: node.optional("stretch", |node| node.between(0.2, 5.0))?.unwrap_or(1.0),
            velocity,
            spin: spin.unwrap_or_default(),
            emit: node.optional("emit", |node| emit(node, velocity))?,
            is_tracer,
        })
    }
}

/// A vector that the grid can follow.
pub(super) fn vector_in(node: Node, grid: &Grid) -> Checked<Vec3> {
    match node.vector()? {
        vector if grid.dimension == 2 && vector.z != 0.0 => {
            Err(node.fault("must have 0 for z in two dimensions"))
        }
        vector => Ok(vector),
    }
}

fn emit(node: Node, velocity: Vec3) -> Checked<[f64; 2]> {
    node.with_keys(Words::only(&["from", "until"]))?;
    if velocity.amax() < 1e-15 {
        return Err(node.fault("needs a `velocity` at which the particles leave"));
    }
    let from = node.optional("from", Node::non_negative)?.unwrap_or(0.0);
    let until = node.optional("until", |until| match until.number()? {
        time if time < from => Err(until.must_be(format_args!("{from} or later"))),
        time => Ok(time),
    })?;
    Ok([from, until.unwrap_or(f64::INFINITY)])
}
