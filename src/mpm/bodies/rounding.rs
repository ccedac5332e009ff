//! The smooth surface that a fine mesh stands for. On its facets, a ball would lose speed at every edge.

use crate::geometry::topology::Lists;
use crate::geometry::{TriMesh, Vec3, gather};

/// Two triangles are of one smooth surface if the cosine between their normals is more than this.
const SMOOTH: f64 = 0.9;
/// In cells. A facet that lies further below that surface is taken as it is.
const DEEPEST: f64 = 0.05;

pub(super) struct Rounding<'a> {
    mesh: &'a TriMesh,
    cell: f64,
    /// For each vertex, the first that is in the same place, and the triangles at each such.
    same: Vec<u32>,
    fans: Lists,
    /// A curve that is gentler than one of this radius counts as flat.
    size: f64,
}

impl<'a> Rounding<'a> {
    pub fn new(mesh: &'a TriMesh, cell: f64) -> Self {
        let same = mesh.first_at_same_place();
        let corners = mesh
            .triangles
            .iter()
            .zip(0..)
            .flat_map(|(&corners, k)| gather(&same, corners).map(|at| (at, k)));
        let fans = Lists::group(same.len(), corners);
        Self { mesh, cell, same, fans, size: mesh.bounds().size().norm() }
    }

    /// [`Sample::bulge`](super::records::Sample::bulge) and `lift`, at a point of a triangle.
    pub fn at(&self, corners: [u32; 3], weights: [f32; 3]) -> ([f32; 3], f32) {
        let points @ [a, b, c] = gather(&self.mesh.positions, corners);
        let facing = (b - a).cross(&(c - a)).normalize();
        let normals = corners.map(|corner| self.normal_at(corner, &facing));
        let bend = |k: usize| {
            let edge = points[(k + 1) % 3] - points[k];
            (normals[(k + 1) % 3] - normals[k]).dot(&edge) / edge.norm_squared()
        };
        let blend = |values: &[Vec3; 3], weights: [f64; 3]| {
            (0..3).map(|k| weights[k] * values[k]).sum::<Vec3>()
        };
        // Exact for a paraboloid.
        let lift = |weights: [f64; 3]| {
            let point = blend(&points, weights);
            (0..3).map(|k| weights[k] * (points[k] - point).dot(&normals[k])).sum::<f64>()
                / (2.0 * self.cell)
        };
        let (curvature, weights) = ((0..3).map(bend).fold(0.0, f64::max), weights.map(f64::from));
        if curvature * self.size < 1.0 || !(0.0..DEEPEST).contains(&lift([1.0 / 3.0; 3])) {
            return Default::default();
        }
        let bulge = blend(&normals, weights).normalize() / (curvature * self.cell);
        (bulge.cast().into(), lift(weights) as f32)
    }

    /// Of the smooth surface that has a triangle `facing` this way. The weights are exact on a sphere.
    fn normal_at(&self, vertex: u32, facing: &Vec3) -> Vec3 {
        let centre = self.mesh.positions[vertex as usize];
        let fan = &self.fans.items[self.fans.range(self.same[vertex as usize] as usize)];
        let weighted = fan.iter().filter_map(|&triangle| {
            let corners = self.mesh.corners(triangle as usize);
            let own = corners.iter().position(|corner| *corner == centre)?;
            let [u, v] = [1, 2].map(|turn| corners[(own + turn) % 3] - centre);
            let area = u.cross(&v);
            (area.dot(facing) > SMOOTH * area.norm())
                .then(|| area / (u.norm_squared() * v.norm_squared()))
        });
        weighted.sum::<Vec3>().try_normalize(0.0).unwrap_or(*facing)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::geometry::shapes::Shape;

    #[test]
    fn every_point_of_a_ball_knows_its_centre_and_a_box_is_not_rounded() {
        let ball = Shape::Sphere(4.0).mesh(Some(0.5)).unwrap();
        let (rounding, weights) = (Rounding::new(&ball, 1.0), [0.2, 0.3, 0.5]);
        for (k, &corners) in ball.triangles.iter().enumerate() {
            let point: Vec3 = (0..3).map(|j| f64::from(weights[j]) * ball.corners(k)[j]).sum();
            let (bulge, lift) = rounding.at(corners, weights);
            assert!((point.norm() + f64::from(lift) - 4.0).abs() < 1e-4);
            assert!((Vec3::from(bulge.map(f64::from)) - point).norm() < 0.02);
        }
        let cube = Shape::Box(Vec3::repeat(3.0)).mesh(None).unwrap();
        let rounding = Rounding::new(&cube, 1.0);
        assert!(
            cube.triangles.iter().all(|&corners| rounding.at(corners, weights) == ([0.0; 3], 0.0))
        );
    }
}
