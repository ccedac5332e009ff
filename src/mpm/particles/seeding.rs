//! Filling bodies with particles.

use rayon::prelude::*;

use super::records::{Particle, Particles, launch};
use crate::error::{Error, Result};
use crate::geometry::random::Random;
use crate::geometry::solid::Solid;
use crate::geometry::{TriMesh, Vec3};
use crate::mpm::model::Model;
use crate::scene::{Behaviour, ColliderShape, Grid, ParticleBody, Scene};

/// A new particle, in metres.
#[derive(Clone, Copy)]
pub(in crate::mpm) struct Seed {
    pub body: usize,
    pub point: Vec3,
}

/// Where each body starts, or for an emitter that starts later, where it will.
pub(in crate::mpm) struct Fills {
    pub points: Vec<Vec<Vec3>>,
    /// The centre of mass of each.
    pub centres: Vec<Vec3>,
}

pub(in crate::mpm) fn start_of(body: &ParticleBody) -> f64 {
    body.emit.map_or(0.0, |[from, _]| from)
}

impl Fills {
    pub fn new(scene: &Scene, grid: &Grid) -> Result<Self> {
        let solids = Vec::from_iter(scene.particles.iter().map(|body| Solid::new(&body.mesh)));
        let mut at_start = FreeSpace::at(scene, grid, 0.0);
        at_start.solids.extend(scene.body_surfaces().map(|surface| Solid::new(&surface)));
        let fill = |(number, body): (usize, &ParticleBody)| {
            let refusal = |what: &str| {
                Error::Input(format!("{}: particles.{}: {what}", scene.source(), body.name))
            };
            let mut points = sample(&solids[number], body, grid, mix(scene.seed, number as i64));
            if points.is_empty() {
                return Err(refusal(match grid.dimension {
                    2 => "holds no particle; make it reach z = 0, or use a smaller `grid.cell`",
                    _ => "holds no particle; make it larger, or use a smaller `grid.cell`",
                }));
            }
            let later = (start_of(body) > 0.0).then(|| FreeSpace::at(scene, grid, start_of(body)));
            let space = later.as_ref().unwrap_or(&at_start);
            let takes_its_place = |other: &ParticleBody| {
                !body.is_tracer && !other.is_tracer && start_of(other) == start_of(body)
            };
            let others = scene.particles.iter().zip(&solids).skip(number + 1);
            let takers = Vec::from_iter(others.filter(|(other, _)| takes_its_place(other)));
            let is_free = |point: &Vec3| {
                space.admits(point) && !takers.iter().any(|(_, solid)| solid.contains(point))
            };
            points = points.into_par_iter().filter(is_free).collect();
            if points.is_empty() {
                return Err(refusal(
                    "lies wholly within a closed collider, a body or later particles, behind a plane, or \
                     outside `grid.domain`; move it, and hold matter with open meshes",
                ));
            }
            Ok(points)
        };
        let points: Vec<_> = scene.particles.iter().enumerate().map(fill).collect::<Result<_>>()?;
        let centres =
            points.iter().map(|all| all.iter().sum::<Vec3>() / all.len() as f64).collect();
        Ok(Self { points, centres })
    }
}

/// The numbers of the lattice's sites from `low` up to `high`. Site k lies at k + ½ spacings.
pub(super) fn sites(low: f64, high: f64, spacing: f64) -> std::ops::Range<i64> {
    let [first, end] = [low, high].map(|x| (x / spacing - 0.5).ceil() as i64);
    first..end
}

/// The lattice's lines along x that pass through a solid's box: each one's y and z, and a seed.
pub(super) fn lines(solid: &Solid, spacing: f64, dimension: usize, seed: u64) -> Vec<(Vec3, u64)> {
    let along = |axis: usize| match axis < dimension {
        true => Vec::from_iter(
            sites(solid.bounds.min[axis], solid.bounds.max[axis], spacing)
                .map(|site| (site, (site as f64 + 0.5) * spacing)),
        ),
        false => vec![(0, 0.0)],
    };
    let rows = along(1);
    let plane = |(k, z): (i64, f64)| {
        rows.iter().map(move |&(j, y)| (Vec3::new(0.0, y, z), mix(mix(seed, j), k)))
    };
    along(2).into_iter().flat_map(plane).collect()
}

/// Anywhere within a site's own share of space.
pub(super) fn jitter(random: &mut Random, spacing: f64, dimension: usize) -> Vec3 {
    let mut shift = 0.5 * spacing * random.in_cube();
    shift.rows_mut(dimension, 3 - dimension).fill(0.0);
    shift
}

/// A seed for one of many streams, so that none depends on the order in which they are drawn.
pub(super) fn mix(seed: u64, number: i64) -> u64 {
    (seed.rotate_left(23) ^ number as u64).wrapping_add(1).wrapping_mul(0x9e37_79b9_7f4a_7c15)
}

/// The lattice decides how many points there are, so jitter does not change the mass.
fn sample(solid: &Solid, body: &ParticleBody, grid: &Grid, seed: u64) -> Vec<Vec3> {
    let spacing = grid.cell / body.per_axis as f64;
    let along_line = |(line, seed): (Vec3, u64)| {
        let mut random = Random::new(seed);
        let spans = solid.spans(line.y, line.z).into_iter();
        spans.flat_map(|[from, to]| sites(from, to, spacing)).map(move |site| {
            let point = line + Vec3::x() * (site as f64 + 0.5) * spacing;
            let moved =
                body.is_jittered.then(|| point + jitter(&mut random, spacing, grid.dimension));
            moved.filter(|moved| solid.contains(moved)).unwrap_or(point)
        })
    };
    lines(solid, spacing, grid.dimension, seed).into_par_iter().flat_map_iter(along_line).collect()
}

/// Where a particle may be put at some time.
pub(super) struct FreeSpace {
    /// Each a point and the normal of the open side.
    planes: Vec<(Vec3, Vec3)>,
    solids: Vec<Solid>,
}

impl FreeSpace {
    pub fn at(scene: &Scene, grid: &Grid, time: f64) -> Self {
        let (mut planes, mut solids) = (grid.domain_planes(), Vec::new());
        for collider in &scene.colliders {
            match &collider.shape {
                ColliderShape::Plane { point, normal } => {
                    planes.push(collider.pose(time).place_plane(point, normal));
                }
                ColliderShape::Mesh(mesh) => {
                    let (positions, triangles) = (collider.positions(time), mesh.triangles.clone());
                    solids.push(Solid::new(&TriMesh { positions, triangles }));
                }
            }
        }
        Self { planes, solids }
    }

    pub fn admits(&self, point: &Vec3) -> bool {
        self.planes.iter().all(|(on, normal)| (point - on).dot(normal) >= 0.0)
            && !self.solids.iter().any(|solid| solid.contains(point))
    }
}

/// Appends a particle for each seed, with its body's velocity, spin and stretch.
pub(in crate::mpm) fn plant(
    seeds: impl ExactSizeIterator<Item = Seed>,
    centres: &[Vec3],
    scene: &Scene,
    model: &Model,
    particles: &mut Particles,
) {
    let stencil = model.stencil;
    for (record, Seed { body: number, point }) in particles.grow(seeds.len()).zip(seeds) {
        let (body, head) = (&scene.particles[number], Particle::of_mut(record));
        if body.matter.behaviour == Behaviour::Water {
            head.history = (stencil.dimension as f64 * body.stretch.ln()) as f32;
        } else {
            (0..stencil.dimension).for_each(|k| head.strain[k][k] = (body.stretch - 1.0) as f32);
        }
        let velocity = body.velocity + body.spin.cross(&(point - centres[number]));
        launch(model, record, number, &point, &velocity, &body.spin);
    }
}
