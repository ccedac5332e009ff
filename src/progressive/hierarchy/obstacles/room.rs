//! The space that the shells leave to a decimated collider at the start.

use crate::geometry::bvh::Bvh;
use crate::geometry::closest::triangle_distance;
use crate::geometry::intersection::triangles_cross;
use crate::geometry::{Aabb, Vec3};
use crate::progressive::hierarchy::Level;
use crate::scene::Scene;

pub(super) struct Room {
    /// The shells' triangles, each with its offset.
    triangles: Vec<([Vec3; 3], f64)>,
    tree: Bvh,
}

impl Room {
    /// `levels` are all that will have the collider, or one that is decimated from it.
    pub fn new(scene: &Scene, levels: &[Level]) -> Self {
        let mut triangles = vec![];
        for Level { mesh, labels, .. } in levels {
            for (index, corners) in mesh.triangles.iter().enumerate() {
                let shell = &scene.shells[labels[corners[0] as usize].shell as usize];
                triangles.push((mesh.corners(index), shell.offset));
            }
        }
        let boxes =
            triangles.iter().map(|(corners, offset)| Aabb::around(corners).inflated(*offset));
        Self { tree: Bvh::new(&Vec::from_iter(boxes)), triangles }
    }

    /// Whether a triangle keeps more than `margin` from every shell's offset.
    pub fn has_place_for(&self, corners: [Vec3; 3], margin: f64) -> bool {
        let mut is_clear = true;
        self.tree.overlapping(&Aabb::around(&corners).inflated(margin), |index| {
            let (other, offset) = self.triangles[index as usize];
            is_clear = is_clear
                && triangle_distance(corners, other) > offset + margin
                && !triangles_cross(([0, 1, 2], corners), ([3, 4, 5], other));
        });
        is_clear
    }
}
