//! `[[rigid]]`.

use super::node::{Checked, Node};
use super::object::{Objects, Surface, enclosed, needs_three_dimensions};
use super::placement::Placement;
use crate::geometry::Vec3;
use crate::scene::mend::Purpose;
use crate::scene::{Grid, Hinge, RigidBody};

/// In radians: how far from a hinge's axis a spin that was typed to a few digits may point.
const SPIN_TOLERANCE: f64 = 1e-3;

impl Objects {
    pub fn rigid(&mut self, node: Node, grid: &Grid) -> Checked<RigidBody> {
        needs_three_dimensions(node, grid)?;
        node.refuse(&["material"], "means nothing to a rigid body; give it a `density`")?;
        let name = self.begin(node)?;
        let density = node.value("density")?.number()?;
        let hinge = node.optional("hinge", hinge)?;
        if hinge.is_some() {
            node.refuse(&["velocity"], "cannot be set with a `hinge`; use `angular_velocity`")?;
        }
        let spin = node.optional("angular_velocity", |node| spin(node, hinge))?;
        let surface =
            self.surface(node, &name, &Placement::read(node)?, None, Purpose::Collider)?;
        let Surface { mut mesh, numbering, .. } =
            surface.ok_or_else(|| node.fault("only a collider can be a plane; use a box"))?;
        enclosed(node, &mesh)?.wind_outward(&mut mesh);
        if mesh.moments().volume <= 1e-9 * mesh.area().powf(1.5) {
            return Err(node.fault("encloses no volume, so it has no mass; give it some thickness"));
        }
        Ok(RigidBody {
            name,
            mesh,
            density,
            friction: node.optional("friction", Node::number)?,
            restitution: node.value("restitution")?.number()?,
            velocity: node.value("velocity")?.vector()?,
            spin: spin.unwrap_or_default(),
            hinge,
            numbering,
        })
    }
}

fn hinge(node: Node) -> Checked<Hinge> {
    let axis = node.table()?.value("axis")?;
    let no_direction = || axis.fault("has no direction; give one, such as [0, 0, 1]");
    Ok(Hinge {
        point: node.value("point")?.vector()?,
        axis: axis.vector()?.try_normalize(1e-15).ok_or_else(no_direction)?,
    })
}

fn spin(node: Node, hinge: Option<Hinge>) -> Checked<Vec3> {
    let spin = node.vector()?.map(f64::to_radians);
    let Some(Hinge { axis, .. }) = hinge else { return Ok(spin) };
    if spin.cross(&axis).norm() > SPIN_TOLERANCE * spin.norm() {
        return Err(
            node.fault("must lie along the `axis` of the `hinge`; make it a multiple of that")
        );
    }
    Ok(spin.dot(&axis) * axis)
}
