//! Carries a fine mesh along on a coarse one, and brings its forces back.

use crate::geometry::topology::Lists;
use crate::geometry::{Anchor, Vec3, gather};
use crate::parallel;

pub(crate) struct Prolongation {
    /// Of the coarse mesh.
    pub(super) triangles: Vec<[u32; 3]>,
    /// One for each fine vertex.
    pub(super) anchors: Vec<Anchor>,
    /// For each coarse triangle, the fine vertices that ride on it.
    pub(super) riders: Lists,
    /// For each coarse vertex, the corners `3 × triangle + k` that it is.
    pub(super) corners: Lists,
}

impl Prolongation {
    pub fn new(coarse_vertices: usize, triangles: &[[u32; 3]], anchors: &[Anchor]) -> Self {
        Self {
            riders: Lists::group(triangles.len(), anchors.iter().map(|a| a.triangle).zip(0..)),
            corners: Lists::incidence(coarse_vertices, triangles.iter().copied()),
            triangles: triangles.to_vec(),
            anchors: anchors.to_vec(),
        }
    }

    pub fn prolong(&self, coarse: &[Vec3]) -> Vec<Vec3> {
        parallel::map(self.anchors.len(), |vertex| {
            let anchor = &self.anchors[vertex];
            anchor.place(&gather(coarse, self.triangles[anchor.triangle as usize]))
        })
    }

    /// The transpose of the prolongation's Jacobian at `coarse`, times `fine`. The turning of the
    /// normals is included, so that a fine gradient becomes the true gradient of the coarse problem.
    pub fn restrict(&self, coarse: &[Vec3], fine: &[Vec3]) -> Vec<Vec3> {
        let by_corner = parallel::map(self.triangles.len(), |triangle| {
            let [mut total, mut on_u, mut on_v, mut on_normal] = [Vec3::zeros(); 4];
            for &rider in self.riders.get(triangle) {
                let (anchor, force) = (&self.anchors[rider as usize], fine[rider as usize]);
                total += force;
                on_u += anchor.along[0] * force;
                on_v += anchor.along[1] * force;
                on_normal += anchor.height * force;
            }
            let [a, b, c] = gather(coarse, self.triangles[triangle]);
            let (u, v) = (b - a, c - a);
            let cross = u.cross(&v);
            let on_cross =
                (on_normal - cross * (cross.dot(&on_normal) / cross.norm_squared())) / cross.norm();
            let (on_u, on_v) = (on_u + v.cross(&on_cross), on_v + on_cross.cross(&u));
            [total - on_u - on_v, on_u, on_v]
        });
        parallel::map(self.corners.len(), |vertex| {
            self.corners.sum(vertex, by_corner.as_flattened())
        })
    }
}
