//! Bodies against the nodes of particles and shells, as in `bodies/coupling.wgsl`.

use rayon::prelude::*;

use super::CpuBodies;
use super::impulses::{Constraint, SurfacePoint, pressure};
use super::search::{Buckets, RANGE, SIGHT, nearer};
use super::surface::{Projection, at_corners, blend};
use super::wetting::Wetting;
use crate::mpm::bodies::motion::BodyState;
use crate::mpm::bodies::records::{NONE, Sample, Vertex};
use crate::mpm::grid::{Block, FRACTION_BITS, NUDGE, POSITION, Patch, Row};
use crate::mpm::lanes::{LANES, Line};
use crate::mpm::model::{Model, UNSET, Vec3f, pair_friction};
use crate::mpm::particles::CpuParticles;

/// In cells: the most that a fibre is compressed.
pub(in crate::mpm::bodies) const DEEPEST: f32 = 0.5;

/// A particle that is this far above the triangle of its nearest node's sample is not in a body.
const CLEAR: f32 = 0.25;

/// A node with mass that lies in a body or within its margin, or from which water wets it.
pub(super) struct CoupledNode {
    /// Among all the grid's values.
    pub node: usize,
    pub mass: f32,
    /// The nearest of the surface.
    pub point: Vec3f,
    pub spot: SurfacePoint,
    normal: Vec3f,
    friction: f32,
    /// With the lightness of its medium.
    pub wetting: Option<(Wetting, f32)>,
}

/// For each node of the patch that starts here, the nearest sample in sight.
fn nearest_samples(first: Vec3f, buckets: &Buckets, samples: &[Sample]) -> Option<Box<[u32; 64]>> {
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
                    let best =
                        &mut nearest.get_or_insert([(SIGHT * SIGHT, NONE); 64])[x + 4 * y + 16 * z];
                    let found = (squared(0, x) + squared(1, y) + squared(2, z), number);
                    *best = nearer(*best, found);
                }
            }
        }
    });
    nearest.map(|all| Box::new(all.map(|(_, sample)| sample)))
}

/// What the nodes of one patch have in common.
struct Setting<'a> {
    model: &'a Model,
    patch: &'a Patch,
    first_node: usize,
    /// Along each axis, if it is of water.
    rows: Option<[Row; 3]>,
}

impl CoupledNode {
    fn of(
        node: usize,
        mass: f32,
        sample: u32,
        setting: &Setting,
        state: &BodyState,
    ) -> Option<Self> {
        let Setting { model, patch, first_node, rows } = setting;
        let nearest = state.samples.get(sample as usize).filter(|_| mass > 0.0)?;
        let point = patch.first_node() + Vec3f::from_fn(|axis, _| (node >> (2 * axis) & 3) as f32);
        let seen @ Projection { normal, height, weights, .. } =
            Projection::of_triangle(nearest, &state.vertices, &point);
        let wetting = match rows.as_ref().filter(|_| Wetting::suits(nearest)) {
            Some(rows) => {
                Some((Wetting::of(&seen, node, rows, model.stencil.width)?, patch.medium.lightness))
            }
            None if height < 0.0 || seen.distance() < nearest.margin => None,
            None => return None,
        };
        Some(Self {
            node: first_node + node,
            mass,
            point: blend(at_corners(nearest, &state.vertices, Vertex::point), weights),
            spot: SurfacePoint { sample, weights },
            normal,
            friction: pair_friction(patch.medium.friction, nearest.grid_friction, model.friction),
            wetting,
        })
    }

    /// Its velocity among the grid's `values`. That of a crossing also sets its mass.
    pub fn weigh(&mut self, values: &[[f32; 4]]) -> Vec3f {
        let Some((wetting, lightness)) = &mut self.wetting else {
            return Vec3f::from_column_slice(&values[self.node][..3]);
        };
        let (velocity, volume) = wetting.weigh(values);
        self.mass = volume / *lightness;
        velocity
    }

    /// As a node with this velocity sees it.
    pub fn constraint(&self, velocity: Vec3f, state: &BodyState) -> Constraint {
        let sample = &state.samples[self.spot.sample as usize];
        let fibre = Vec3f::from(sample.fibre);
        Constraint {
            normal: self.normal,
            gap: fibre.dot(&self.normal).min(0.0),
            velocity: velocity - self.spot.velocities(state)[0],
            shear: fibre,
            friction: self.friction,
            firmness: 0.0,
            rebound: 0.0,
        }
    }
}

/// After the grid's matter has moved this far relative to the sample, and back on Coulomb's cone
/// (equations 4.23 and 4.24).
pub(super) fn pressed_fibre(sample: &Sample, way: Vec3f, default_friction: f32) -> Vec3f {
    let friction = pair_friction(sample.grid_friction, UNSET, default_friction);
    let (fibre, normal) = (Vec3f::from(sample.fibre) + way, Vec3f::from(sample.normal));
    let (depth, shear) =
        ((-fibre.dot(&normal)).clamp(0.0, DEEPEST), fibre - fibre.dot(&normal) * normal);
    shear * (friction * pressure(depth) / shear.norm().max(1e-20)).min(1.0) - depth * normal
}

/// The shortest way out of a body. A particle also reads nodes that no body holds, and under a steady
/// load would creep in by those.
fn way_out(point: &Vec3f, buckets: &Buckets, state: &BodyState) -> Vec3f {
    let sight = |sample: &Sample| Projection::of_triangle(sample, &state.vertices, point);
    let mut nearest = (RANGE, NONE);
    buckets.about([*point; 2], None, |number| {
        let sample = &state.samples[number as usize];
        if sample.may_be_within(nearest.0, point) {
            nearest = nearer(nearest, (sight(sample).distance(), number));
        }
    });
    let seen =
        state.samples.get(nearest.1 as usize).map(sight).filter(|seen| seen.aside < -seen.height);
    seen.map_or(Vec3f::zeros(), |seen| -seen.height * seen.normal)
}

impl CpuBodies {
    pub fn coupling(&mut self, particles: &mut CpuParticles) {
        self.find_coupled(particles);
        self.find_nudges(particles);
    }

    fn find_coupled(&mut self, CpuParticles { model, grid, bins, .. }: &CpuParticles) {
        let Self { state, buckets, nearest, coupled_nodes, .. } = self;
        let new =
            Vec::from_iter(grid.patches.iter().filter(|patch| !nearest.contains_key(&patch.place)));
        let found = |patch: &Patch| {
            (patch.place, nearest_samples(patch.first_node(), buckets, &state.samples))
        };
        nearest.extend(new.into_par_iter().with_min_len(8).map(found).collect::<Vec<_>>());
        let of_patch = |(number, patch): (usize, &Patch)| {
            let Some(nearest) = &nearest[&patch.place] else { return vec![] };
            let rows = model
                .wets(&patch.medium)
                .then(|| [0, 1, 2].map(|axis| grid.row_through(patch, axis)));
            let setting =
                Setting { model, patch, first_node: number * grid.nodes_in_patch(), rows };
            let masses = grid.masses_in(patch, &bins.blocks).into_iter().enumerate();
            masses
                .filter_map(|(node, mass)| {
                    CoupledNode::of(node, mass, nearest[node % 64], &setting, state)
                })
                .collect()
        };
        *coupled_nodes =
            grid.patches.par_iter().enumerate().with_min_len(8).flat_map_iter(of_patch).collect();
    }

    fn find_nudges(&self, CpuParticles { bins, model, .. }: &mut CpuParticles) {
        let Self { state, buckets, nearest, .. } = self;
        let nudge = |block: &mut Block| {
            let under: [_; 8] = std::array::from_fn(|octant| {
                let place = [0, 1, 2].map(|axis| block.place[axis] + (octant as i32 >> axis & 1));
                nearest.get(&place).and_then(Option::as_ref)
            });
            block.is_nudged = under.iter().any(Option::is_some);
            let (first_node, groups) =
                (block.first_node(), block.groups.iter_mut().filter(|_| block.is_nudged));
            for (packet, count, _) in groups.flat_map(|group| group.packets(model.stencil)) {
                let mut ways = [Vec3f::zeros(); LANES];
                for (lane, way) in ways.iter_mut().enumerate().take(count) {
                    let within = Vec3f::from_fn(|axis, _| {
                        packet[POSITION + axis].0[lane] as f32 / (1 << FRACTION_BITS) as f32
                            + model.stencil.lead(axis)
                    });
                    let [x, y, z] = [0, 1, 2].map(|axis| ((within[axis] + 0.5) as usize).min(7));
                    let sample = under[x / 4 + y / 4 * 2 + z / 4 * 4]
                        .map_or(NONE, |samples| samples[x % 4 + y % 4 * 4 + z % 4 * 16]);
                    let point = within + Vec3f::from(first_node.map(|x| x as f32));
                    let is_low = |sample: &Sample| {
                        (point - Vec3f::from(sample.point)).dot(&Vec3f::from(sample.normal)) < CLEAR
                    };
                    if state.samples.get(sample as usize).is_some_and(is_low) {
                        *way = way_out(&point, buckets, state);
                    }
                }
                for axis in 0..3 {
                    packet[NUDGE + axis] = Line::padded(count, |lane| ways[lane][axis].to_bits());
                }
            }
        };
        bins.blocks.par_iter_mut().with_min_len(4).for_each(nudge);
    }
}
