//! Where an object is put: turned upright, scaled, then rotated, then translated.

use super::node::{Checked, Node};
use crate::geometry::{Mat3, TriMesh, Vec3};

#[derive(Clone, Copy)]
pub(super) struct Placement {
    is_z_up: bool,
    pub scale: Vec3,
    rotation: Mat3,
    pub translation: Vec3,
}

impl Placement {
    pub fn read(object: Node) -> Checked<Self> {
        let scale = factors(object.value("scale")?)?;
        let up = object.value("up")?.word()?;
        let degrees = object.value("rotate")?.vector()?;
        Ok(Self {
            is_z_up: up == "z",
            scale,
            rotation: turn(2, degrees.z) * turn(1, degrees.y) * turn(0, degrees.x),
            translation: object.value("translate")?.vector()?,
        })
    }

    /// Into all up to its scaling, and what follows that.
    pub fn split(&self) -> (Self, Self) {
        let scaling = Self { rotation: Mat3::identity(), translation: Vec3::zeros(), ..*self };
        (scaling, Self { is_z_up: false, scale: Vec3::repeat(1.0), ..*self })
    }

    /// With another scale. An axis is mirrored if it is in either.
    pub fn resized(&self, scale: Vec3) -> Self {
        Self { scale: scale.zip_map(&self.scale, |new, old| new.copysign(new.min(old))), ..*self }
    }

    pub fn of(&self, point: &Vec3) -> Vec3 {
        let upright = if self.is_z_up { Vec3::new(point.x, point.z, -point.y) } else { *point };
        self.rotation * upright.component_mul(&self.scale) + self.translation
    }

    /// A mirrored mesh is wound the other way, so that its normals still point out.
    pub fn place(&self, mesh: &mut TriMesh) {
        for point in &mut mesh.positions {
            *point = self.of(point);
        }
        if self.scale.product() < 0.0 {
            mesh.triangles.iter_mut().for_each(|triangle| triangle.swap(1, 2));
        }
    }

    pub fn turned(&self, direction: Vec3) -> Vec3 {
        self.rotation * direction
    }

    /// Where the object's y axis ends up pointing.
    pub fn up(&self) -> Vec3 {
        self.rotation.column(1) * self.scale.y.signum()
    }
}

/// A `scale`.
pub(super) fn factors(node: Node) -> Checked<Vec3> {
    node.factors(|node| {
        let factor = node.number()?;
        if factor.abs() >= 1e-15 { Ok(factor) } else { Err(node.must_be("other than zero")) }
    })
}

/// About a coordinate axis. Right angles are exact, so that walls stay flush with what they meet.
fn turn(axis: usize, degrees: f64) -> Mat3 {
    let (mut sin, mut cos) = (degrees % 360.0).to_radians().sin_cos();
    if degrees % 90.0 == 0.0 {
        (sin, cos) = (sin.round(), cos.round());
    }
    let (from, to) = ((axis + 1) % 3, (axis + 2) % 3);
    let mut matrix = Mat3::identity();
    (matrix[(from, from)], matrix[(from, to)]) = (cos, -sin);
    (matrix[(to, from)], matrix[(to, to)]) = (sin, cos);
    matrix
}
