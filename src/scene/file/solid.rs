//! `[[solid]]`.

use super::matter;
use super::node::{Checked, Node};
use super::object::{Objects, needs_three_dimensions};
use super::volume::Volume;
use crate::scene::{Grid, Matter, SolidBody};

impl Objects {
    pub fn solid(&mut self, node: Node, grid: &Grid) -> Checked<SolidBody> {
        needs_three_dimensions(node, grid)?;
        let name = self.begin(node)?;
        let matter = elastic(node.value("material")?)?;
        let friction = node.optional("friction", Node::number)?;
        let velocity = node.value("velocity")?.vector()?;
        let degrees = node.value("angular_velocity")?.vector()?;
        let volume = self.volume(node, &name, grid)?;
        let (pins, loads) = (self.pins(node, &volume)?, self.loads(node, &volume)?);
        let Volume { mesh, boundary, numbering, edge, .. } = volume;
        let spin = degrees.map(f64::to_radians);
        Ok(SolidBody {
            name,
            mesh,
            boundary,
            matter,
            friction,
            velocity,
            spin,
            pins,
            loads,
            edge,
            numbering,
        })
    }
}

fn elastic(node: Node) -> Checked<Matter> {
    let model = matter::model(node)?;
    if model != "elastic" {
        return Err(node.fault(format!(
            "has the model `{model}`, and a solid can only be `elastic`; use that, or [[particles]]"
        )));
    }
    matter::read(node)
}
