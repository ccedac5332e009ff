//! The sharp edges and corners of a surface.

use crate::geometry::bvh::Bvh;
use crate::geometry::topology::{Edges, Lists};
use crate::geometry::{Aabb, TriMesh, Vec3, gather};

/// A surface or a crease that turns by more than this many degrees is sharp there.
const SHARP_DEGREES: f64 = 35.0;

pub(super) struct Creases {
    segments: Vec<[Vec3; 2]>,
    tree: Bvh,
    /// Where creases meet or turn sharply.
    pub corners: Vec<Vec3>,
}

impl Creases {
    /// The mesh may be wound in any way, but not split along seams.
    pub fn of(mesh: &TriMesh) -> Self {
        let at = |vertex: u32| mesh.positions[vertex as usize];
        // Of two directions that lead away from one place.
        let is_sharp = |a: Vec3, b: Vec3| a.angle(&-b) > SHARP_DEGREES.to_radians();
        let edges = Edges::of(&mesh.triangles);
        let ends = Vec::from_iter(edges.sides().filter_map(|sides| {
            let [first, second] = sides else { return None };
            let wing =
                |tip: u32| (at(first.to) - at(first.from)).cross(&(at(tip) - at(first.from)));
            is_sharp(wing(first.opposite), wing(second.opposite)).then(|| first.edge())
        }));
        let links = ends.iter().flat_map(|&[a, b]| [(a, b), (b, a)]);
        let links = Lists::group(mesh.positions.len(), links);
        let corners = links.iter().zip(&mesh.positions).filter(|&(others, point)| match *others {
            [a, b] => is_sharp(at(a) - point, at(b) - point),
            _ => others.len() > 2,
        });
        let segments = Vec::from_iter(ends.iter().map(|&ends| gather(&mesh.positions, ends)));
        Self {
            tree: Bvh::new(&Vec::from_iter(segments.iter().map(Aabb::around))),
            segments,
            corners: corners.map(|(_, &point)| point).collect(),
        }
    }

    pub fn nearest(&self, point: &Vec3) -> Option<Vec3> {
        let found = self.tree.nearest(point, |segment| {
            let [a, b] = self.segments[segment as usize];
            a + ((point - a).dot(&(b - a)) / (b - a).norm_squared()).clamp(0.0, 1.0) * (b - a)
        });
        found.map(|(_, foot)| foot)
    }
}
