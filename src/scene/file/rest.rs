//! A shell's `rest`.

use super::counterparts::Counterparts;
use super::node::{Checked, Node};
use super::object::{Objects, SAME_FACES, Surface};
use super::placement::{self, Placement};
use crate::geometry::{Vec3, triangle_area};
use crate::io;
use crate::scene::Rest;
use crate::scene::keys::FLAT;
use crate::scene::mend::is_sliver;
use crate::scene::units::short;

/// Of lengths at rest to those at the start, or the reverse. No two common units are nearer than
/// inches and centimetres.
const MAX_RATIO: f64 = 2.0;

pub(super) fn is_flat(shell: Node) -> bool {
    shell.get("rest").and_then(|rest| rest.value.as_str()) == Some(FLAT)
}

impl Objects {
    pub(super) fn rest(
        &mut self,
        shell: Node,
        surface: &Surface,
        placement: &Placement,
    ) -> Checked<Rest> {
        let Some(node) = shell.get("rest").filter(|_| !is_flat(shell)) else {
            return Ok(Rest::Start);
        };
        let source = match node.value.is_table() {
            true => node.table()?.value("mesh")?,
            false => node,
        };
        let (path, scale) = (self.path(source)?, node.optional("scale", placement::factors)?);
        let fault = |what: String| node.fault(format!("{}: {what}", path.display()));
        let file = self.read_placed(
            source,
            &path,
            &scale.map_or(*placement, |scale| placement.resized(scale)),
        )?;
        let copies = Counterparts::find(surface, &file)
            .map_err(|what| fault(format!("{what}; {SAME_FACES}")))?;

        let (Surface { mesh, numbering, .. }, points) = (surface, &file.mesh.positions);
        let pose = numbering.kept(points);
        let weld =
            shell.optional("weld", Node::number)?.unwrap_or_default().max(io::rounding(&file.mesh));
        // Copies of a vertex that are within `weld` here too are one.
        let mut places = Vec::from_iter(pose.iter().map(|&point| vec![point]));
        let mut place = |vertex: u32, copy: u32| {
            let (known, point) = (&mut places[vertex as usize], points[copy as usize]);
            let near = known.iter().copied().find(|other| (other - point).norm() <= weld);
            known.extend(near.is_none().then_some(point));
            near.unwrap_or(point)
        };
        let triangles = mesh.triangles.iter().zip(&copies);
        let panels = Vec::from_iter(
            triangles.map(|(corners, copy)| [0, 1, 2].map(|k| place(corners[k], copy[k]))),
        );
        let is_whole = places.iter().all(|known| known.len() == 1);
        if let Some(sliver) = panels.iter().position(is_sliver) {
            let vertex = copies[sliver][0];
            return Err(fault(format!(
                "has a triangle of no area at vertex {vertex} (counted from 0); move its corners apart"
            )));
        }
        let ratio = (panels.iter().copied().map(triangle_area).sum::<f64>() / mesh.area()).sqrt();
        if scale.is_none() && ratio.max(ratio.recip()) > MAX_RATIO {
            let [fitting, now] = [placement.scale / ratio, placement.scale].map(as_scale);
            let ratio = short(ratio);
            return Err(fault(format!(
                "is {ratio} times the size of the shell, so it may be in other units; set `rest = {{ mesh = {:?}, scale = {fitting} }}` to match them, or `scale = {now}` there if it is meant",
                source.text()?
            )));
        }
        Ok(if is_whole { Rest::Pose(pose) } else { Rest::Panels(panels) })
    }
}

/// As a scene would have it.
fn as_scale(factors: Vec3) -> String {
    match [factors.x, factors.y, factors.z].map(short) {
        [x, y, z] if x == y && y == z => x,
        axes => format!("[{}]", axes.join(", ")),
    }
}
