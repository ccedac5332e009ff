//! `[[particles]]`.

use super::matter;
use super::node::{Checked, Node};
use super::object::{Objects, enclosed, needs_three_dimensions};
use super::placement::Placement;
use crate::geometry::Vec3;
use crate::scene::keys::LARGEST;
use crate::scene::mend::Purpose;
use crate::scene::{Behaviour, Grid, ParticleBody};

impl Objects {
    pub fn particles(&mut self, node: Node, grid: &Grid) -> Checked<ParticleBody> {
        let name = self.begin(node)?;
        let is_tracer = node.value("tracer")?.truth()?;
        if is_tracer {
            node.refuse(&["stretch", "friction"], "means nothing to a tracer; remove it")?;
            if node.get("emit").is_none() {
                let why =
                    "means nothing to a tracer, which moves with the matter about it; remove it";
                node.refuse(&["velocity", "angular_velocity"], why)?;
            }
        }
        let matter = match node.get("material") {
            None if is_tracer => matter::INK,
            _ if grid.is_liquid => matter::read_liquid(node.value("material")?)?,
            _ => matter::read(node.value("material")?)?,
        };
        if matter.behaviour == Behaviour::Water {
            node.refuse(
                &["friction"],
                "means nothing to water; give it a `viscosity`, and make colliders `sticky`",
            )?;
        }
        let has_surface = node.value("surface")?.truth()?;
        if has_surface {
            needs_three_dimensions(node.value("surface")?, grid)?;
        }
        let surface =
            self.surface(node, &name, &Placement::read(node)?, None, Purpose::Collider)?;
        let mesh = surface.ok_or_else(|| node.fault("only a collider can be a plane"))?.mesh;
        enclosed(node, &mesh)?;
        let velocity = vector_in(node.value("velocity")?, grid)?;
        let spin = node.value("angular_velocity")?;
        let degrees = spin.vector()?;
        if grid.dimension == 2 && degrees.xy().amax() > 0.0 {
            return Err(spin.fault("must be about z in two dimensions"));
        }
        let sampling = node.value("sampling")?.word()?;
        Ok(ParticleBody {
            name,
            mesh,
            matter,
            per_axis: node.value("per_axis")?.whole()? as usize,
            is_jittered: sampling != "lattice",
            stretch: node.value("stretch")?.number()?,
            velocity,
            spin: degrees.map(f64::to_radians),
            emit: node.optional("emit", |node| emit(node, velocity))?,
            is_tracer,
            friction: node.optional("friction", Node::number)?,
            has_surface,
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
    node.table()?;
    if velocity.amax() < 1e-15 {
        return Err(node.fault("needs a `velocity` at which the particles leave"));
    }
    let from = node.value("from")?.number()?;
    let until = node.optional("until", |until| match until.number_in(-LARGEST, LARGEST)? {
        time if time < from => Err(until.must_be(format_args!("{from} or later"))),
        time => Ok(time),
    })?;
    Ok([from, until.unwrap_or(f64::INFINITY)])
}
