//! Bending across one interior edge: `½ l² (θ - θ̄)² / (A₁/D₁ + A₂/D₂)`, with rest length and areas.
//!
//! This weight gives a sheet of equilateral triangles the plate stiffness D when it bends into a
//! cylinder. The customary weight of discrete shells is three times as large.

use crate::geometry::Vec3;
use crate::geometry::series::atan2;
use crate::scene::ShellMaterial;

#[derive(Debug, Clone, Copy)]
pub(crate) struct Hinge {
    /// The edge's ends, the far corner of the triangle that runs from the first to the second, and
    /// the far corner of the other.
    pub vertices: [u32; 4],
    pub stiffness: f64,
    pub rest_angle: f64,
    /// What the Hessian's stiffness gains for each square radian of bend. A fine mesh that rides on
    /// this one cuts the corner, and its membrane resists that.
    pub creasing: f64,
}

struct Wings {
    edge: Vec3,
    length: f64,
    /// Not normalised.
    normals: [Vec3; 2],
}

impl Wings {
    #[inline(always)]
    fn of(x: &[Vec3; 4]) -> Self {
        let edge = x[1] - x[0];
        let normals = [edge.cross(&(x[2] - x[0])), (x[3] - x[0]).cross(&edge)];
        Self { edge, length: edge.norm(), normals }
    }

    #[inline(always)]
    fn angle(&self) -> f64 {
        let [first, second] = &self.normals;
        atan2(first.cross(second).dot(&self.edge), first.dot(second) * self.length)
    }

    #[inline(always)]
    fn slopes(&self, x: &[Vec3; 4]) -> [Vec3; 4] {
        let [c, d] = self.normals.map(|normal| normal * (-self.length / normal.norm_squared()));
        let [s, t] =
            [x[2], x[3]].map(|far| (far - x[0]).dot(&self.edge) / (self.length * self.length));
        [(s - 1.0) * c + (t - 1.0) * d, -s * c - t * d, c, d]
    }
}

impl Hinge {
    /// `materials` are those of its two triangles. They carry the same moment, so their compliances add.
    pub fn new(vertices: [u32; 4], rest: &[Vec3; 4], materials: [&ShellMaterial; 2]) -> Self {
        let wings = Wings::of(rest);
        let compliance =
            |k: usize| wings.normals[k].norm() / 2.0 / materials[k].bending_stiffness();
        Self {
            vertices,
            stiffness: wings.length.powi(2) / (compliance(0) + compliance(1)),
            rest_angle: if materials.iter().all(|material| material.rests_flat) {
                0.0
            } else {
                wings.angle()
            },
            creasing: 0.0,
        }
    }

    /// The angle less the rest angle.
    #[inline]
    pub fn bend(&self, x: &[Vec3; 4]) -> f64 {
        Wings::of(x).angle() - self.rest_angle
    }

    /// The angle's gradient.
    #[inline]
    pub fn slopes(x: &[Vec3; 4]) -> [Vec3; 4] {
        Wings::of(x).slopes(x)
    }

    #[inline]
    pub fn energy(&self, x: &[Vec3; 4]) -> f64 {
        let bend = self.bend(x);
        self.stiffness / 2.0 * bend * bend
    }

    #[inline]
    pub fn energy_and_gradient(&self, x: &[Vec3; 4]) -> (f64, [Vec3; 4]) {
        let wings = Wings::of(x);
        let bend = wings.angle() - self.rest_angle;
        let moment = self.stiffness * bend;
        (self.stiffness / 2.0 * bend * bend, wings.slopes(x).map(|slope| moment * slope))
    }

    /// `stepᵀ H step`, for the Hessian at `x`.
    pub fn stiffness_along(&self, x: &[Vec3; 4], step: &[Vec3; 4]) -> f64 {
        self.mode(x).iter().zip(step).map(|(mode, step)| mode.dot(step)).sum::<f64>().powi(2)
    }

    /// The vector q of the rank-one Hessian `q qᵀ`, which leaves out the curvature of the angle.
    #[inline]
    pub fn mode(&self, x: &[Vec3; 4]) -> [Vec3; 4] {
        let wings = Wings::of(x);
        let bend = if self.creasing > 0.0 { wings.angle() - self.rest_angle } else { 0.0 };
        let scale = (self.stiffness + self.creasing * bend * bend).sqrt();
        wings.slopes(x).map(|slope| scale * slope)
    }
}
