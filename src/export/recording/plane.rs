//! Planes, which leave no files, and so are placed again from the scene and the table.

use nalgebra::{Rotation3, Unit};
use serde_json::Value;

use crate::geometry::{Aabb, TriMesh, Vec3};
use crate::render::Plane;

pub(in crate::export) struct PlaneCollider {
    start: Plane,
    motion: Box<Value>,
}

impl PlaneCollider {
    pub(super) fn read(collider: &Value) -> Self {
        let turn = vector(&collider["rotate"]).unwrap_or_default().map(f64::to_radians);
        let up = Vec3::y() * vector(&collider["scale"]).map_or(1.0, |scale| scale.y.signum());
        let start = Plane {
            point: vector(&collider["translate"]).unwrap_or_default(),
            normal: Rotation3::from_euler_angles(turn.x, turn.y, turn.z) * up,
        };
        Self { start, motion: Box::new(collider["motion"].clone()) }
    }

    /// `displacement` is that of its origin.
    pub(super) fn at(&self, time: f64, displacement: Vec3) -> Plane {
        let now = |key: &str| curve(&self.motion[key], time).filter(|_| time > 0.0);
        let axis = vector(&self.motion["axis"]).and_then(|axis| Unit::try_new(axis, 0.0));
        let angle = now("angle").unwrap_or_default().x.to_radians();
        let scaled = self.start.normal.component_div(&now("scale").unwrap_or(Vec3::repeat(1.0)));
        let turn = Rotation3::from_axis_angle(&axis.unwrap_or(Vec3::y_axis()), angle);
        Plane { point: self.start.point + displacement, normal: turn * scaled.normalize() }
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

fn curve(curve: &Value, time: f64) -> Option<Vec3> {
    let Some(times) = curve["times"].as_array() else { return vector(curve) };
    let key = |k: usize| Some((times.get(k)?.as_f64()?, vector(&curve["values"][k])?));
    let next = times.partition_point(|when| when.as_f64() <= Some(time));
    let (start, from) = key(next.saturating_sub(1))?;
    match key(next) {
        Some((end, to)) if next > 0 => Some(from.lerp(&to, (time - start) / (end - start))),
        _ => Some(from),
    }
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
