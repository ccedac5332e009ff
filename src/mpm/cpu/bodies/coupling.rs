//! Bodies against the nodes of particles and shells, as in `bodies/coupling.wgsl`.

use super::impulses::{Meeting, Spot, pressure};
use super::search::{Buckets, SIGHT};
use super::surface::{Sighting, at_corners, blend};
use crate::mpm::Vec3f;
use crate::mpm::bodies::{Live, NONE, Sample, Vertex};

/// In cells: the most that a fibre is compressed.
const DEEPEST: f32 = 0.5;

/// A node with mass that lies in a body, or within its margin.
pub(super) struct Grip {
    /// Among all the grid's values.
    pub node: usize,
    pub mass: f32,
    /// The nearest of the surface.
    pub point: Vec3f,
    pub spot: Spot,
    normal: Vec3f,
}

/// For each node of the patch that starts here, the nearest sample in sight.
pub(super) fn nearest_samples(
    first: Vec3f,
    buckets: &Buckets,
    samples: &[Sample],
) -> Option<Box<[u32; 64]>> {
    let mut nearest = None;
    buckets.about([first, first.add_scalar(3.0)], None, |number| {
        let point = Vec3f::from(samples[number as usize].point) - first;
        let span = |axis: usize| {
            (point[axis] - SIGHT + 1.0) as usize..4.min((point[axis] + SIGHT + 1.0) as usize)
        };
        let squared = |axis: usize, node: usize| (node as f32 - point[axis]).powi(2);
        for z in span(2) {
            for y in span(1) {
                for x in span(0) {
                    let own =
                        &mut nearest.get_or_insert([(SIGHT * SIGHT, NONE); 64])[x + 4 * y + 16 * z];
                    let found = (squared(0, x) + squared(1, y) + squared(2, z), number);
                    *own = if found < *own { found } else { *own };
                }
            }
        }
    });
    nearest.map(|all| Box::new(all.map(|(_, sample)| sample)))
}

impl Grip {
    pub fn of(node: usize, mass: f32, point: Vec3f, sample: u32, live: &Live) -> Option<Self> {
        let own = live.samples.get(sample as usize).filter(|_| mass > 0.0)?;
        let corners = at_corners(own, &live.vertices, Vertex::point);
        let seen = Sighting::of_triangle(corners, &point);
        let (spot, point) = (Spot { sample, weights: seen.weights }, blend(corners, seen.weights));
        (seen.height < 0.0 || seen.distance() < own.margin).then_some(Self {
            node,
            mass,
            point,
            spot,
            normal: seen.normal,
        })
    }

    /// As a node with this velocity sees it.
    pub fn meeting(&self, velocity: Vec3f, live: &Live) -> Meeting {
        let sample = &live.samples[self.spot.sample as usize];
        let fibre = Vec3f::from(sample.fibre);
        Meeting {
            normal: self.normal,
            gap: fibre.dot(&self.normal).min(0.0),
            velocity: velocity - self.spot.velocities(live)[0],
            shear: fibre,
            friction: sample.grid_friction,
        }
    }
}

/// After the grid's matter has moved this far relative to the sample, and back on Coulomb's cone
/// (equations 4.23 and 4.24).
pub(super) fn pressed_fibre(sample: &Sample, way: Vec3f) -> Vec3f {
    let (fibre, normal) = (Vec3f::from(sample.fibre) + way, Vec3f::from(sample.normal));
    let (depth, shear) =
        ((-fibre.dot(&normal)).clamp(0.0, DEEPEST), fibre - fibre.dot(&normal) * normal);
    shear * (sample.grid_friction * pressure(depth) / shear.norm().max(1e-20)).min(1.0)
        - depth * normal
}
