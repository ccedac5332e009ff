//! A perspective camera, and how to fit one round a set of points.

use super::{HEIGHT, WIDTH};
use crate::geometry::{Mat3, Vec3};

/// In pixels. A long lens keeps proportions honest.
const FOCAL_LENGTH: f64 = 2.4 * HEIGHT as f64;
/// Where the subject's middle falls, and how far it may reach from there, leaving a margin and
/// room for the caption.
const MIDDLE: [f64; 2] = [0.5 * WIDTH as f64, 0.47 * HEIGHT as f64];
const REACH: [f64; 2] = [0.44 * WIDTH as f64, 0.40 * HEIGHT as f64];
/// Anything nearer than this is cut away. The subject's radius is 1.
const NEAR: f64 = 0.05;

pub(super) struct Camera {
    pub eye: Vec3,
    /// Its rows point right, down and ahead.
    axes: Mat3,
}

impl Camera {
    /// The nearest camera that sees all the points from this direction, given in radians round
    /// from the z axis towards x, and up from the horizon.
    pub fn fitting(points: &[Vec3], azimuth: f64, elevation: f64) -> Self {
        let back = Vec3::new(azimuth.sin(), elevation.tan(), azimuth.cos()).normalize();
        let right = Vec3::y().cross(&back).normalize();
        let axes = Mat3::from_columns(&[right, right.cross(&back), -back]).transpose();
        // Along each axis of the image, two opposite sides of the frustum close in until they touch.
        let [(x, depth_for_x), (y, depth_for_y)] = [0, 1].map(|axis| {
            let slope = REACH[axis] / FOCAL_LENGTH;
            let [high, low] = [1.0, -1.0].map(|side| {
                let outward = side * axes.row(axis) - slope * axes.row(2);
                points.iter().map(|point| outward.tr_dot(point)).fold(f64::MIN, f64::max)
            });
            ((high - low) / 2.0, -(high + low) / (2.0 * slope))
        });
        Self { eye: axes.transpose() * Vec3::new(x, y, depth_for_x.min(depth_for_y)), axes }
    }

    /// The unit vector to the right, and the level one towards the camera.
    pub fn right_and_back(&self) -> [Vec3; 2] {
        let right = self.axes.row(0).transpose();
        [right, right.cross(&Vec3::y())]
    }

    /// From the eye through a point of the image, to a depth of 1.
    #[inline]
    pub fn ray(&self, x: f64, y: f64) -> Vec3 {
        let scale = 1.0 / FOCAL_LENGTH;
        self.axes.tr_mul(&Vec3::new((x - MIDDLE[0]) * scale, (y - MIDDLE[1]) * scale, 1.0))
    }

    /// The width of a pixel at this depth.
    pub fn pixel_at(depth: f64) -> f64 {
        depth / FOCAL_LENGTH
    }

    /// A point as `(x, y, depth)`, if it is in front of the camera.
    pub fn project_point(&self, point: &Vec3) -> Option<Vec3> {
        let seen = self.axes * (point - self.eye);
        let [x, y] = [0, 1].map(|axis| MIDDLE[axis] + FOCAL_LENGTH * seen[axis] / seen.z);
        (seen.z >= NEAR).then_some(Vec3::new(x, y, seen.z))
    }

    /// What is in front of the camera, as up to two triangles of `(x, y, 1 / depth)`.
    pub fn project(&self, corners: [Vec3; 3]) -> impl Iterator<Item = [Vec3; 3]> + use<> {
        let corners = corners.map(|corner| self.axes * (corner - self.eye));
        let (mut outline, mut count) = ([Vec3::zeros(); 4], 0);
        let mut keep = |point: Vec3| {
            let [x, y] = [0, 1].map(|axis| MIDDLE[axis] + FOCAL_LENGTH * point[axis] / point.z);
            outline[count] = Vec3::new(x, y, 1.0 / point.z);
            count += 1;
        };
        for (from, to) in (0..3).map(|k| (corners[k], corners[(k + 1) % 3])) {
            if from.z >= NEAR {
                keep(from);
            }
            if (from.z >= NEAR) != (to.z >= NEAR) {
                // From the same end for both triangles on the edge, so that no crack opens.
                let (seen, cut) = if from.z >= NEAR { (from, to) } else { (to, from) };
                keep(seen.lerp(&cut, (seen.z - NEAR) / (seen.z - cut.z)));
            }
        }
        (2..count).map(move |k| [outline[0], outline[k - 1], outline[k]])
    }
}
