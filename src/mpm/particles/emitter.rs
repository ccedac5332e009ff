//! Emitters. A lattice moves through the shape at the body's velocity, and each of its sites
//! becomes a particle as it enters. So the flow is known in advance, and needs no readback.

use std::ops::Range;

use super::seeding::{FreeSpace, Seed, jitter, lines, mix, sites, start_of};
use crate::geometry::random::Random;
use crate::geometry::solid::Solid;
use crate::geometry::{Mat3, Vec3};
use crate::scene::{Collider, Grid, Scene};

pub(in crate::mpm) struct Emitter {
    body: usize,
    /// What fills it when it starts, if that is after frame 0.
    fill: Vec<Vec3>,
    /// The shape with the flow along x, and the rotation back to the world.
    solid: Solid,
    axes: Mat3,
    /// Where each line of the lattice enters it, and that line's seed.
    inlets: Vec<(Vec3, u64)>,
}

impl Emitter {
    pub fn new(scene: &Scene, grid: &Grid, body: usize, fill: Vec<Vec3>) -> Self {
        let source = &scene.particles[body];
        let (solid, axes) = Solid::new(&source.mesh).seen_along(source.velocity);
        let (spacing, seed) = (grid.cell / source.per_axis as f64, mix(!scene.seed, body as i64));
        let inlet = |(line, seed): (Vec3, u64)| {
            Some((line + Vec3::x() * solid.spans(line.y, line.z).first()?[0], seed))
        };
        let inlets = lines(&solid, spacing, grid.dimension, seed).into_iter().filter_map(inlet);
        Self { body, fill, inlets: inlets.collect(), solid, axes }
    }

    fn births(&self, scene: &Scene, grid: &Grid, times: &Range<f64>, all: &mut Vec<(f64, Seed)>) {
        let body = &scene.particles[self.body];
        let [from, until] = body.emit.expect("it emits");
        let (spacing, seed_at) =
            (grid.cell / body.per_axis as f64, |point| Seed { body: self.body, point });
        if times.contains(&start_of(body)) {
            all.extend(self.fill.iter().map(|&point| (from, seed_at(point))));
        }
        let speed = body.velocity.norm();
        let [first, end] = [times.start, times.end].map(|t| (t.clamp(from, until) - from) * speed);
        // Jitter may carry a site of the next layer, or of the last, into these times.
        for layer in sites((first - spacing).max(0.0), end + spacing, spacing) {
            for &(inlet, seed) in &self.inlets {
                let mut shift = Vec3::zeros();
                if body.is_jittered {
                    shift = jitter(&mut Random::new(mix(seed, layer)), spacing, grid.dimension);
                }
                let travel = (layer as f64 + 0.5) * spacing + shift.x;
                if (first..end).contains(&travel) {
                    let moved = inlet + Vec3::new(1e-3 * spacing, shift.y, shift.z);
                    let point = if self.solid.contains(&moved) { moved } else { inlet };
                    all.push((from + travel / speed, seed_at(self.axes * point)));
                }
            }
        }
    }
}

/// What is born in these times, in order, and when.
pub(in crate::mpm) fn births(
    emitters: &[Emitter],
    scene: &Scene,
    grid: &Grid,
    times: Range<f64>,
) -> Vec<(f64, Seed)> {
    /// Moving colliders are looked at this often in a frame.
    const LOOKS: f64 = 8.0;
    let mut all = Vec::new();
    emitters.iter().for_each(|emitter| emitter.births(scene, grid, &times, &mut all));
    all.sort_by(|a, b| a.0.total_cmp(&b.0));
    let looks = if scene.colliders.iter().any(Collider::moves) { LOOKS } else { 1.0 };
    let look_of = |time: f64| ((time - times.start) / (times.end - times.start) * looks) as usize;
    let admitted = all.chunk_by(|a, b| look_of(a.0) == look_of(b.0)).flat_map(|run| {
        let space = FreeSpace::at(scene, grid, run[run.len() / 2].0);
        run.iter().filter(move |(_, seed)| space.admits(&seed.point))
    });
    admitted.copied().collect()
}
