//! The stages of backward Euler, as in `mpm/implicit.wgsl`.

use bytemuck::{cast_slice, cast_slice_mut};
use nalgebra::Matrix3;
use rayon::prelude::*;

use super::trial::{pull_shells, respond, velocities_of_shells};
use crate::error::Result;
use crate::float4::Float4;
use crate::geometry::Vec3;
use crate::linear::conjugate_gradients::{CpuSystem, Vectors, on_cpu};
use crate::mpm::grid::{Flow, PATCHES_IN_A_TASK, Values};
use crate::mpm::lanes::Line;
use crate::mpm::model::Vec3f;
use crate::mpm::particles::{CpuParticles, Velocities};
use crate::mpm::shells::CpuShells;
use crate::mpm::step::{
    Course, ImplicitStages, Inertia, backward_euler, each_unknown, four, three,
};
use crate::mpm::walls::Touch;
use crate::parallel::with_token;

/// Friction on a node that has all but stopped is at most this many times as stiff as the node.
pub(super) const MAX_DRAG: f32 = 100.0;

#[derive(Default)]
pub(in crate::mpm) struct CpuImplicit {
    /// One for each node. All vectors are zero at those that have no mass.
    unknowns: Vec<Unknown>,
    /// The solution is the velocities, with 1 for a fourth number.
    vectors: Vectors<Line>,
    /// The impulse of the stresses in the last trial, and the nodes' stiffness.
    impulses: Values,
}

#[derive(Clone, Copy, Default)]
struct Unknown {
    inertia: Inertia,
    /// Projects onto the directions that walls leave it.
    freedom: Matrix3<f32>,
    /// A bit for each of its touches that pushes.
    pressed: u32,
    is_stuck: bool,
    /// The velocity of what it slides on, and the impulse of friction for each unit of slip. As a
    /// fixed force, friction would throw light nodes backward.
    wall: Vec3f,
    drag: f32,
}

impl Unknown {
    #[inline(always)]
    fn has_mass(&self) -> bool {
        self.inertia.mass > 0.0
    }

    fn choose_contacts(
        &mut self,
        velocity: &mut Vec3f,
        residual: Vec3f,
        touches: impl Iterator<Item = Touch>,
        is_first: bool,
    ) {
        let Inertia { mass, diagonal, .. } = self.inertia;
        let trial = *velocity + residual / diagonal;
        let (mut limit, mut wall, mut is_held) = (0.0, Vec3f::zeros(), false);
        (self.freedom, self.pressed) = (Matrix3::identity(), 0);
        for (number, touch) in touches.enumerate() {
            let approach = (touch.velocity - trial).dot(&touch.normal);
            if approach < 0.0 && !touch.is_sticky() {
                continue;
            }
            (self.pressed, wall) = (self.pressed | 1 << (number % 32), touch.velocity);
            is_held |= touch.is_sticky();
            // A second wall that faces much as the first does adds nothing.
            let normal = self.freedom * touch.normal;
            if normal.norm_squared() > 0.1 {
                let pressure =
                    if is_first { mass * approach } else { -residual.dot(&touch.normal) };
                limit += touch.friction * pressure.max(0.0);
                *velocity += normal * (wall - *velocity).dot(&touch.normal) / normal.norm_squared();
                self.freedom -= normal * normal.transpose() / normal.norm_squared();
            }
        }
        let mut speed = (self.freedom * (*velocity - wall)).norm();
        let mut sticks = is_first && mass * speed <= limit;
        if self.is_stuck {
            speed = ((self.freedom * residual).norm() - limit) / mass;
            sticks = speed <= 0.0;
        }
        (self.is_stuck, self.wall) = (is_held || sticks && limit > 0.0, wall);
        self.drag =
            if is_first { 0.0 } else { (limit / speed.max(1e-20)).min(MAX_DRAG * diagonal) };
        if self.is_stuck {
            (*velocity, self.freedom) = (wall, Matrix3::zeros());
        }
    }
}

fn nodes(vector: &[Line]) -> &[Float4] {
    cast_slice(vector)
}

/// As [`each_unknown`], for the nodes that have mass.
#[inline(always)]
fn each_node<const N: usize>(
    unknowns: &mut [Unknown],
    vector: &mut [Line],
    visit: impl Fn(usize, &mut Unknown, &mut Float4) -> [f32; N] + Sync,
) -> [f64; N] {
    each_unknown(unknowns, cast_slice_mut(vector), |node, unknown, entry| {
        if unknown.has_mass() { visit(node, unknown, entry) } else { [0.0; N] }
    })
}

impl CpuImplicit {
    pub fn solve(
        &mut self,
        particles: &mut CpuParticles,
        shells: &mut CpuShells,
        course: &Course,
    ) -> Result<bool> {
        let stages = &mut Solve { implicit: self, particles, shells, course };
        backward_euler(stages, |system, stop, limit| Ok(on_cpu(system, stop, limit)))
    }
}

struct Solve<'a> {
    implicit: &'a mut CpuImplicit,
    particles: &'a mut CpuParticles,
    shells: &'a mut CpuShells,
    course: &'a Course,
}

impl Solve<'_> {
    fn choose_contacts(&mut self, is_first: bool) {
        let CpuParticles { grid, bins, walls, .. } = &*self.particles;
        let CpuImplicit { unknowns, vectors, .. } = self.implicit;
        let (each, residuals) = (grid.nodes_in_patch(), nodes(&vectors.residual));
        let velocities = cast_slice_mut::<_, Float4>(&mut vectors.solution).par_chunks_mut(each);
        let patches =
            (&grid.patches, unknowns.par_chunks_mut(each), velocities, residuals.par_chunks(each));
        let patches = patches.into_par_iter().with_min_len(PATCHES_IN_A_TASK);
        patches.for_each(|(patch, unknowns, velocities, residuals)| {
            for (node, unknown) in unknowns.iter_mut().enumerate().filter(|(_, u)| u.has_mass()) {
                let (mut velocity, residual) = (three(velocities[node]), three(residuals[node]));
                let touches = grid.touches(&bins.blocks, walls, patch, node);
                unknown.choose_contacts(&mut velocity, residual, touches, is_first);
                velocities[node] = Float4(velocity.push(1.0).into());
            }
        });
    }

    /// Of the solution, or with `is_linear` only the change that the direction would make.
    fn find_impulses(&mut self, is_linear: bool) {
        let Self { implicit: CpuImplicit { vectors, impulses, .. }, particles, shells, course } =
            self;
        let CpuParticles { bins, grid, model, clock, .. } = particles;
        let velocities = if is_linear { &vectors.direction } else { &vectors.solution };
        if !shells.accelerations().is_empty() {
            let blocks = bins.blocks.par_iter_mut().enumerate();
            let fitted = blocks.map_init(Velocities::default, |nodes, (number, block)| {
                with_token!(simd => {
                    grid.fill_tile(number, block, velocities, &mut nodes.after);
                    velocities_of_shells(simd, block, model, nodes)
                })
            });
            let fitted = fitted.collect::<Vec<_>>().into_iter().flatten();
            shells.try_velocities(fitted, course, clock, is_linear);
        }
        let blocks = bins.blocks.par_iter_mut().enumerate();
        blocks.for_each_init(Velocities::default, |nodes, (number, block)| {
            with_token!(simd => {
                grid.fill_tile(number, block, velocities, &mut nodes.after);
                respond(simd, block, model, nodes, clock.dt, is_linear);
                pull_shells(simd, block, model, shells.accelerations(), clock.dt, &mut nodes.scratch);
                nodes.scratch.tile.drain(&block.reach, &mut block.handed)
            })
        });
        grid.sum_tiles(&bins.blocks, impulses);
    }
}

impl ImplicitStages for Solve<'_> {
    fn begin_step(&mut self) {
        let CpuParticles { grid, bins, flow: Flow { velocities: momenta, .. }, clock, .. } =
            self.particles;
        let CpuImplicit { unknowns, vectors, .. } = self.implicit;
        grid.sum_tiles(&bins.blocks, momenta);
        let unknown = |&sum: &Float4| {
            let (mass, free) =
                (sum.0[3] / clock.kept, three(sum) / sum.0[3].max(f32::MIN_POSITIVE) * clock.kept);
            Unknown { inertia: Inertia { mass, diagonal: mass, free }, ..Unknown::default() }
        };
        nodes(&momenta.0).par_iter().map(unknown).collect_into_vec(unknowns);
        vectors.reset(momenta.0.len());
        each_node(unknowns, &mut vectors.solution, |_, unknown, velocity| {
            *velocity = four(unknown.inertia.free);
            []
        });
        self.choose_contacts(true);
    }

    fn find_residual(&mut self) {
        self.find_impulses(false);
        let CpuImplicit { unknowns, vectors, impulses } = self.implicit;
        let (velocities, impulses) = (nodes(&vectors.solution), nodes(&impulses.0));
        each_node(unknowns, &mut vectors.residual, |node, Unknown { inertia, .. }, residual| {
            *residual =
                inertia.residual(velocities[node], three(impulses[node]), impulses[node].0[3]);
            []
        });
    }

    fn update_contacts(&mut self) {
        self.choose_contacts(false);
    }

    /// Each wall takes what lies along its normal, and the first takes the rest.
    fn end_step(&mut self) {
        let CpuParticles {
            grid, bins, walls, clock, flow: Flow { velocities, .. }, impulses, ..
        } = self.particles;
        let (CpuImplicit { unknowns, vectors, .. }, each) =
            (&mut *self.implicit, grid.nodes_in_patch());
        for (number, unknown) in unknowns.iter().enumerate().filter(|(_, node)| node.pressed != 0) {
            let (mut left, mut first) = (three(nodes(&vectors.residual)[number]), None);
            let touches =
                grid.touches(&bins.blocks, walls, &grid.patches[number / each], number % each);
            for (_, touch) in
                touches.enumerate().filter(|(k, _)| unknown.pressed >> (k % 32) & 1 == 1)
            {
                let part = touch.normal * left.dot(&touch.normal);
                impulses[touch.collider] += Vec3::from(part.cast());
                (left, first) = (left - part, first.or(Some(touch.collider)));
            }
            first.into_iter().for_each(|collider| impulses[collider] += Vec3::from(left.cast()));
        }
        self.shells.credit_pins(self.course, clock, impulses);
        std::mem::swap(&mut velocities.0, &mut vectors.solution);
    }
}

/// Walls filter it, and sliding friction is a drag.
impl CpuSystem for Solve<'_> {
    type Entry = Line;

    fn vectors(&mut self) -> &mut Vectors<Line> {
        &mut self.implicit.vectors
    }

    fn start(&mut self) -> f64 {
        let CpuImplicit { unknowns, vectors, .. } = self.implicit;
        let (velocities, dt) = (nodes(&vectors.solution), self.particles.clock.dt);
        let [scale] = each_node(unknowns, &mut vectors.residual, |node, unknown, residual| {
            let friction = unknown.drag * (three(velocities[node]) - unknown.wall);
            *residual = four(unknown.freedom * (three(*residual) - friction));
            unknown.inertia.diagonal += unknown.drag;
            [unknown.inertia.scale(dt)]
        });
        scale
    }

    fn multiply(&mut self) -> f64 {
        self.find_impulses(true);
        let CpuImplicit { unknowns, vectors, impulses } = self.implicit;
        let (directions, impulses) = (nodes(&vectors.direction), nodes(&impulses.0));
        let [curvature] = each_node(unknowns, &mut vectors.product, |node, unknown, product| {
            let (direction, mass) = (three(directions[node]), unknown.inertia.mass + unknown.drag);
            let force = unknown.freedom * (mass * direction - three(impulses[node]));
            *product = four(force);
            [force.dot(&direction)]
        });
        curvature
    }

    fn precondition(&mut self) -> [f64; 2] {
        let CpuImplicit { unknowns, vectors, .. } = self.implicit;
        let residuals = nodes(&vectors.residual);
        each_node(unknowns, &mut vectors.preconditioned, |node, unknown, preconditioned| {
            unknown.inertia.precondition(three(residuals[node]), preconditioned)
        })
    }
}
