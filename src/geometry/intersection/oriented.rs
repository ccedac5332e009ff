//! Tighter bounds for the nodes of a tree of triangles, where boxes along the world's axes tell
//! little: among long triangles that lie aslant, and in a fan, all of whose boxes hold its hub.

use super::side;
use crate::geometry::bvh::Bvh;
use crate::geometry::{Aabb, Mat3, TriMesh, Vec3, gather};

/// Boxes grow by this share of their coordinates, which is far more than rounding can lose.
const SLACK: f64 = 1e-12;

pub(super) struct OrientedBounds<'a> {
    mesh: &'a TriMesh,
    nodes: Vec<Node>,
}

struct Node {
    whole: OrientedBox,
    /// A vertex that all its triangles have, and a box round the edges opposite it.
    fan: Option<(u32, OrientedBox)>,
    /// Likewise an edge, and a box round the corners opposite it.
    book: Option<([u32; 2], Aabb)>,
}

impl<'a> OrientedBounds<'a> {
    pub fn new(mesh: &'a TriMesh, tree: &Bvh) -> Self {
        let leaves = tree.depth_first().filter(|&(_, size, _)| size == 1);
        let triangles =
            Vec::from_iter(leaves.map(|(.., triangle)| mesh.triangles[triangle as usize]));
        let mut first = 0;
        let node = |(_, size, _): (Aabb, u32, u32)| {
            let within = &triangles[first..][..size.div_ceil(2) as usize];
            first += usize::from(size == 1);
            let axes = axes_of(gather(&mesh.positions, within[within.len() / 2]));
            let without = |hub: Option<u32>| {
                let vertices = within.iter().flat_map(|&corners| far_side(corners, hub));
                OrientedBox::around(axes, vertices.map(|vertex| mesh.positions[vertex as usize]))
            };
            let mut common = within[0]
                .into_iter()
                .filter(|hub| within.iter().all(|corners| corners.contains(hub)));
            let hub = common.next();
            let spine = hub.and_then(|hub| Some([hub, common.find(|&other| other != hub)?]));
            let tips = |[a, b]: [u32; 2]| {
                let tip = |corners: &[u32; 3]| {
                    corners.iter().fold(a ^ b, |others, corner| others ^ corner)
                };
                Aabb::around(within.iter().map(|corners| &mesh.positions[tip(corners) as usize]))
            };
            Node {
                whole: without(None),
                fan: hub.map(|hub| (hub, without(Some(hub)))),
                book: spine.map(|spine| (spine, tips(spine))),
            }
        };
        Self { mesh, nodes: tree.depth_first().map(node).collect() }
    }

    /// Tells whether a triangle may cross any in a node.
    pub fn query(&self, triangle: u32) -> impl Fn(usize) -> bool {
        let (vertices, corners) =
            (self.mesh.triangles[triangle as usize], self.mesh.corners(triangle as usize));
        let axes = axes_of(corners);
        let whole = OrientedBox::around(axes, corners.into_iter());
        let far_edges = [0, 1, 2]
            .map(|k| OrientedBox::around(axes, (1..3).map(|turn| corners[(k + turn) % 3])));
        move |node| {
            let node = &self.nodes[node];
            // Triangles with a common edge cross only if they lie in one plane.
            if let Some((spine, tips)) = &node.book
                && spine.iter().all(|end| vertices.contains(end))
            {
                return meets_plane(tips, &corners);
            }
            let shared = node.fan.as_ref().and_then(|(hub, rim)| {
                Some((vertices.iter().position(|vertex| vertex == hub)?, rim))
            });
            match shared {
                // Triangles with a common corner cross only where the far edge of one meets the other.
                Some((hub, rim)) => far_edges[hub].may_meet(&node.whole) || whole.may_meet(rim),
                None => whole.may_meet(&node.whole),
            }
        }
    }
}

fn meets_plane(bounds: &Aabb, [a, b, c]: &[Vec3; 3]) -> bool {
    let corner = |k: usize| Vec3::from_fn(|axis, _| [bounds.min, bounds.max][k >> axis & 1][axis]);
    (0..8).map(|k| side(a, b, c, &corner(k))).sum::<i8>().abs() < 8
}

/// A triangle's corners, less one at `hub`.
fn far_side(corners: [u32; 3], hub: Option<u32>) -> impl Iterator<Item = u32> {
    let skipped = corners.iter().position(|&corner| Some(corner) == hub);
    (0..3).filter(move |&k| Some(k) != skipped).map(move |k| corners[k])
}

/// As rows: along a triangle's longest edge, across that, and its normal.
fn axes_of([a, b, c]: [Vec3; 3]) -> Mat3 {
    let longest = [b - a, c - b, a - c].into_iter().max_by(|u, v| u.norm().total_cmp(&v.norm()));
    let axes = longest.and_then(|edge| {
        let along = edge.try_normalize(0.0)?;
        let across =
            (b - a).cross(&(c - a)).try_normalize(0.0)?.cross(&along).try_normalize(0.5)?;
        Some(Mat3::from_columns(&[along, across, along.cross(&across)]).transpose())
    });
    axes.unwrap_or_else(Mat3::identity)
}

struct OrientedBox {
    /// Orthonormal rows.
    axes: Mat3,
    /// In the world.
    centre: Vec3,
    half_size: Vec3,
}

impl OrientedBox {
    fn around(axes: Mat3, points: impl Iterator<Item = Vec3>) -> Self {
        let bounds =
            points.fold(Aabb::EMPTY, |all, point| all.union(&Aabb::around(&[axes * point])));
        let bounds = bounds.inflated(SLACK * bounds.min.amax().max(bounds.max.amax()));
        Self { axes, centre: axes.tr_mul(&bounds.centre()), half_size: bounds.size() / 2.0 }
    }

    /// False if an axis of either separates them.
    fn may_meet(&self, other: &Self) -> bool {
        let (cosines, apart) =
            ((self.axes * other.axes.transpose()).abs(), other.centre - self.centre);
        let is_within = |bounds: &Self, reach: Vec3| {
            ((bounds.axes * apart).abs() - bounds.half_size - reach).max() <= 0.0
        };
        is_within(self, cosines * other.half_size)
            && is_within(other, cosines.tr_mul(&self.half_size))
    }
}
