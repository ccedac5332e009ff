//! Water against a thick body, as in `bodies/wetting.wgsl`.
//!
//! Nodes in front of the surface feel some of the pressure too. Unless the body bears that, water seeps in,
//! and a light body sinks. So it meets the water at [crossings](crate::mpm::walls::Crossing), as a wall does.

use super::surface::Projection;
use crate::mpm::bodies::records::Sample;
use crate::mpm::grid::{Change, Row};
use crate::mpm::model::Vec3f;
use crate::mpm::walls::{Crossing, ON_WALL};

/// The margin of a body that is thick enough for a line's nodes to be its own.
pub(in crate::mpm::bodies) const THICK: f32 = 0.75;
/// In cells, how far past the edge of a triangle a line may cross its plane. Lines that pass a
/// body by would add to its bulk, and so to its buoyancy.
pub(in crate::mpm::bodies) const BESIDE: f32 = 0.05;

/// A crossing that is found from the first node in front, since inside a body another face may be nearer.
pub(super) struct Wetting {
    crossing: Crossing,
    nodes: [Option<usize>; 3],
    /// Of a change of its velocity, once it is weighed.
    parts: [f32; 3],
}

impl Wetting {
    pub fn suits(sample: &Sample) -> bool {
        sample.margin < THICK
    }

    /// For a node of a patch, which has these `rows` along the three axes.
    pub fn of(seen: &Projection, node: usize, rows: &[Row; 3], width: usize) -> Option<Self> {
        let axis = seen.normal.iamax();
        let (lean, toward) = (seen.normal[axis].abs(), seen.normal[axis].signum() as i32);
        let crossing = Crossing { depth: -seen.height / lean, lean, is_linear: width == 2 };
        let is_first = (-1.0 - ON_WALL..-ON_WALL).contains(&crossing.depth) && seen.aside < BESIDE;
        is_first.then(|| {
            let nodes = crossing.steps().map(|step| rows[axis].index_at(node, toward * step));
            Self { crossing, nodes, parts: [0.0; 3] }
        })
    }

    /// The velocity at the crossing, and the volume that moves with it, which is 0 until the water touches.
    pub fn weigh(&mut self, values: &[[f32; 4]]) -> (Vec3f, f32) {
        self.nodes = self.nodes.map(|node| node.filter(|&node| values[node][3] > 0.0));
        let nodes = self.nodes.map(|node| node.map_or([0.0; 4], |node| values[node]));
        let linkage = self.crossing.linkage(nodes.map(|node| node[3]));
        let (mut velocity, mut volume) = (Vec3f::zeros(), 0.0);
        for (k, [x, y, z, own]) in nodes.into_iter().enumerate() {
            velocity += linkage.shares[k] * Vec3f::new(x, y, z);
            volume += linkage.parts[k] * own;
        }
        self.parts = linkage.parts;
        (
            velocity / linkage.shares.iter().sum::<f32>().max(1e-20),
            f32::from(linkage.touches) * volume,
        )
    }

    pub fn changes(&self, change: Vec3f) -> impl Iterator<Item = Change> {
        let each = self.nodes.into_iter().zip(self.crossing.steps()).zip(self.parts);
        each.filter_map(move |((node, step), part)| {
            Some(Change {
                node: node? as u32,
                velocity: part * change,
                room: self.crossing.room(step),
            })
        })
    }
}
