//! Planes, which leave no files, and so are placed again from the scene and the table.

use nalgebra::{Rotation3, Unit};
use serde_json::Value;

use crate::geometry::{Aabb, TriMesh, Vec3};
use crate::render::Plane;
use crate::scene::{Curve, Motion, Pose};

pub(in crate::export) struct PlaneCollider {
    start: Plane,
    motion: Box<Motion>,
}

impl PlaneCollider {
    pub(super) fn read(collider: &Value) -> Self {
        let turn = vector(&collider["rotate"]).unwrap_or_default().map(f64::to_radians);
        let up = Vec3::y() * vector(&collider["scale"]).map_or(1.0, |scale| scale.y.signum());
        let start = Plane {
            point: vector(&collider["translate"]).unwrap_or_default(),
            normal: Rotation3::from_euler_angles(turn.x, turn.y, turn.z) * up,
        };
        let (motion, still) = (&collider["motion"], Vec3::repeat(1.0));
        let axis = vector(&motion["axis"]).and_then(|axis| Unit::try_new(axis, 0.0));
        // The table has how far it is carried.
        let motion = Motion {
            scale: curve(&motion["scale"], vector).unwrap_or(Curve::constant(still)),
            angle: curve(&motion["angle"], Value::as_f64).unwrap_or(Curve::constant(0.0)),
            translate: Curve::constant(Vec3::zeros()),
            axis: axis.unwrap_or(Vec3::y_axis()),
            pivot: start.point,
        };
        Self { start, motion: Box::new(motion) }
    }

    /// `displacement` is that of its origin.
    pub(super) fn at(&self, time: f64, displacement: Vec3) -> Plane {
        // At frame 0 nothing has moved, whatever the curves say.
        let pose = if time > 0.0 { self.motion.at(time) } else { Pose::default() };
        let (point, normal) = pose.place_plane(&self.start.point, &self.start.normal);
        Plane { point: point + displacement, normal }
    }
}

/// The floor of the grid's domain, if it has one.
pub(super) fn floor(scene: &Value) -> Option<Plane> {
    Some(Plane { point: vector(&scene["grid"]["domain"][0])?, normal: Vec3::y() })
}

/// The part of a plane that reaches well past `extent`, as a square that faces the same way.
pub(super) fn square(plane: Plane, extent: &Aabb) -> TriMesh {
    let Plane { point, normal } = plane;
    let middle = extent.centre() - (extent.centre() - point).dot(&normal) * normal;
    // From an axis that stays the same while a floor or a wall tilts, so that it does not spin.
    let guide = if normal.z.abs() < 0.999 { Vec3::z() } else { Vec3::y() };
    let across = normal.cross(&guide).normalize() * 0.75 * extent.size().norm();
    let along = normal.cross(&across);
    let corners = [across + along, along - across, -across - along, across - along];
    TriMesh {
        positions: corners.map(|corner| middle + corner).to_vec(),
        triangles: vec![[0, 1, 2], [0, 2, 3]],
    }
}

/// A number stands for three of itself.
fn vector(value: &Value) -> Option<Vec3> {
    let three = || Some(Vec3::new(value[0].as_f64()?, value[1].as_f64()?, value[2].as_f64()?));
    value.as_f64().map(Vec3::repeat).or_else(three)
}

fn curve<T>(curve: &Value, read: impl Fn(&Value) -> Option<T>) -> Option<Curve<T>> {
    let Some(times) = curve["times"].as_array() else {
        return Some(Curve { keys: vec![(0.0, read(curve)?)] });
    };
    let key = |k: usize| Some((times[k].as_f64()?, read(&curve["values"][k])?));
    let keys: Vec<_> = (0..times.len()).map(key).collect::<Option<_>>()?;
    (!keys.is_empty()).then_some(Curve { keys })
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::*;

    #[test]
    fn a_plane_is_placed_and_tilts_as_its_scene_says() {
        let motion = json!({ "axis": [1, 0, 0], "angle": { "times": [0, 2], "values": [0, 180] } });
        let scene = json!({ "rotate": [90, 0, 90], "translate": [1, 2, 3], "motion": motion });
        let collider = PlaneCollider::read(&scene);
        for (time, normal) in [(0.0, Vec3::z()), (1.0, -Vec3::y()), (5.0, -Vec3::z())] {
            let plane = collider.at(time, Vec3::x());
            assert!((plane.normal - normal).norm() < 1e-12, "{plane:?}");
            assert_eq!(plane.point, Vec3::new(2.0, 2.0, 3.0));
            let [a, b, c] = square(plane, &Aabb::around(&[Vec3::zeros(), Vec3::x()])).corners(1);
            assert!(((b - a).cross(&(c - a)).normalize() - normal).norm() < 1e-12);
            assert!((a - plane.point).dot(&normal).abs() < 1e-12);
        }
    }
}
