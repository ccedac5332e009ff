//! The stages of backward Euler, as in `mpm/implicit.wgsl`.

use nalgebra::Matrix3;
use rayon::prelude::*;

use super::trial::{pull_shells, respond, velocities_of_shells};
use crate::error::Result;
use crate::geometry::Vec3;
use crate::mpm::grid::{PATCHES_IN_A_TASK, Patch, Values};
use crate::mpm::model::Vec3f;
use crate::mpm::particles::{CpuParticles, Velocities};
use crate::mpm::shells::CpuShells;
use crate::mpm::step::{Course, ImplicitStages, Progress, backward_euler};
use crate::mpm::walls::Touch;
use crate::parallel::with_token;

/// Friction on a node that has all but stopped is at most this many times as stiff as the node.
const MAX_DRAG: f32 = 100.0;

#[derive(Default)]
pub(in crate::mpm) struct CpuImplicit {
    unknowns: Vec<Unknown>,
    /// The impulse of the stresses for whatever is in `velocities`, and the nodes' stiffness.
    impulses: Values,
    progress: Progress,
}

#[derive(Clone, Copy, Default)]
struct Unknown {
    /// With what the scene's drag adds to it.
    mass: f32,
    diagonal: f32,
    /// The velocity that it would have with no elastic force and no wall.
    free: Vec3f,
    velocity: Vec3f,
    residual: Vec3f,
    product: Vec3f,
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
    fn choose_contacts(&mut self, touches: impl Iterator<Item = Touch>, is_first: bool) {
        let trial = self.velocity + self.residual / self.diagonal;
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
                    if is_first { self.mass * approach } else { -self.residual.dot(&touch.normal) };
                limit += touch.friction * pressure.max(0.0);
                self.velocity +=
                    normal * (wall - self.velocity).dot(&touch.normal) / normal.norm_squared();
                self.freedom -= normal * normal.transpose() / normal.norm_squared();
            }
        }
        let mut speed = (self.freedom * (self.velocity - wall)).norm();
        let mut sticks = is_first && self.mass * speed <= limit;
        if self.is_stuck {
            speed = ((self.freedom * self.residual).norm() - limit) / self.mass;
            sticks = speed <= 0.0;
        }
        (self.is_stuck, self.wall) = (is_held || sticks && limit > 0.0, wall);
        self.drag =
            if is_first { 0.0 } else { (limit / speed.max(1e-20)).min(MAX_DRAG * self.diagonal) };
        if self.is_stuck {
            (self.velocity, self.freedom) = (wall, Matrix3::zeros());
        }
    }

    fn norms(&self) -> [f32; 2] {
        [self.diagonal, self.mass].map(|weight| (self.residual / weight).dot(&self.residual))
    }
}

fn xyz(value: &[f32; 4]) -> Vec3f {
    Vec3f::new(value[0], value[1], value[2])
}

impl CpuImplicit {
    pub fn solve(
        &mut self,
        particles: &mut CpuParticles,
        shells: &mut CpuShells,
        course: &Course,
    ) -> Result<()> {
        backward_euler(&mut Solve { descent: self, particles, shells, course })
    }
}

struct Solve<'a> {
    descent: &'a mut CpuImplicit,
    particles: &'a mut CpuParticles,
    shells: &'a mut CpuShells,
    course: &'a Course,
}

impl Solve<'_> {
    fn touches(&self, patch: &Patch, node: usize) -> impl Iterator<Item = Touch> {
        let CpuParticles { grid, bins, walls, .. } = &*self.particles;
        grid.touches(&bins.blocks, walls, patch, node)
    }

    /// Calls `visit` with each node that has mass, its place in `velocities`, and its impulse.
    /// Returns the sums of what that returns.
    fn each_unknown(
        &mut self,
        visit: impl Fn(&mut Unknown, &mut [f32; 4], &[f32; 4]) -> [f32; 2] + Sync,
    ) -> [f64; 2] {
        let (CpuImplicit { unknowns, impulses, .. }, each) =
            (&mut *self.descent, PATCHES_IN_A_TASK * self.particles.grid.nodes_in_patch());
        let values = self.particles.velocities.nodes_mut().par_chunks_mut(each);
        let parts = (unknowns.par_chunks_mut(each), values, impulses.nodes().par_chunks(each));
        let add = |[a, b]: [f64; 2], [c, d]: [f64; 2]| [a + c, b + d];
        let sum_part =
            |(unknowns, values, impulses): (&mut [Unknown], &mut [[f32; 4]], &[[f32; 4]])| {
                let nodes = unknowns
                    .iter_mut()
                    .zip(values)
                    .zip(impulses)
                    .filter(|((own, _), _)| own.mass > 0.0);
                nodes
                    .map(|((own, value), impulse)| visit(own, value, impulse).map(f64::from))
                    .fold([0.0; 2], add)
            };
        parts.into_par_iter().map(sum_part).collect::<Vec<_>>().into_iter().fold([0.0; 2], add)
    }

    fn choose_contacts(&mut self, is_first: bool) {
        let mut unknowns = std::mem::take(&mut self.descent.unknowns);
        let parts = unknowns
            .par_chunks_mut(self.particles.grid.nodes_in_patch())
            .zip(&self.particles.grid.patches);
        parts.with_min_len(PATCHES_IN_A_TASK).for_each(|(unknowns, patch)| {
            for (node, own) in unknowns.iter_mut().enumerate().filter(|(_, own)| own.mass > 0.0) {
                own.choose_contacts(self.touches(patch, node), is_first);
            }
        });
        self.descent.unknowns = unknowns;
    }

    /// With `is_linear`, only the change that `velocities` would make.
    fn find_impulses(&mut self, is_linear: bool) {
        let (CpuParticles { bins, grid, model, velocities, clock, .. }, sheets) =
            (&mut *self.particles, &mut *self.shells);
        if !sheets.accelerations().is_empty() {
            let fitted = bins.blocks.par_iter_mut().enumerate().map_init(
                Velocities::default,
                |nodes, (number, block)| {
                    with_token!(simd => {
                        grid.fill_tile(number, block, velocities, &mut nodes.after);
                        velocities_of_shells(simd, block, model, nodes)
                    })
                },
            );
            sheets.try_velocities(
                fitted.collect::<Vec<_>>().into_iter().flatten(),
                self.course,
                clock,
                is_linear,
            );
        }
        bins.blocks.par_iter_mut().enumerate().for_each_init(
            Velocities::default,
            |nodes, (number, block)| {
                with_token!(simd => {
                    grid.fill_tile(number, block, velocities, &mut nodes.after);
                    respond(simd, block, model, nodes, clock.dt, is_linear);
                    pull_shells(simd, block, model, sheets.accelerations(), clock.dt, &mut nodes.scratch);
                    nodes.scratch.tile.drain(&block.reach, &mut block.handed)
                })
            },
        );
        grid.sum_tiles(&bins.blocks, &mut self.descent.impulses);
    }
}

impl ImplicitStages for Solve<'_> {
    fn begin_solve(&mut self) {
        let (kept, dt) = (self.particles.clock.kept, self.particles.clock.dt);
        self.particles.grid.sum_tiles(&self.particles.bins.blocks, &mut self.particles.velocities);
        self.particles.grid.fit(&mut self.descent.impulses);
        let unknown = |sum: &[f32; 4]| {
            let (mass, free) = (sum[3] / kept, xyz(sum) / sum[3].max(f32::MIN_POSITIVE) * kept);
            Unknown { mass, diagonal: mass, free, velocity: free, ..Unknown::default() }
        };
        let momenta = self.particles.velocities.nodes().par_iter();
        momenta.map(unknown).collect_into_vec(&mut self.descent.unknowns);
        self.particles.velocities.nodes_mut().fill([0.0; 4]);
        let sums = self.each_unknown(|own, _, _| [own.mass * own.free.norm_squared(), own.mass]);
        self.descent.progress.aim(sums, dt);
        self.choose_contacts(true);
    }

    fn update_contacts(&mut self) {
        self.choose_contacts(false);
    }

    fn has_converged(&mut self) -> Result<bool> {
        Ok(self.descent.progress.is_solved())
    }

    fn find_residual(&mut self) {
        self.each_unknown(|own, value, _| {
            *value = own.velocity.push(1.0).into();
            [0.0; 2]
        });
        self.find_impulses(false);
        self.each_unknown(|own, _, impulse| {
            own.residual = own.mass * (own.free - own.velocity) + xyz(impulse);
            own.diagonal = own.mass + impulse[3];
            [0.0; 2]
        });
    }

    fn begin_descent(&mut self, is_first: bool) {
        let norms = self.each_unknown(|own, direction, _| {
            own.residual = own.freedom * (own.residual - own.drag * (own.velocity - own.wall));
            own.diagonal += own.drag;
            *direction = (own.residual / own.diagonal).push(1.0).into();
            own.norms()
        });
        self.descent.progress.begin_descent(norms, is_first);
    }

    fn descend(&mut self) {
        if self.descent.progress.is_solved() {
            return;
        }
        self.find_impulses(true);
        let [curvature, _] = self.each_unknown(|own, direction, impulse| {
            own.product = own.freedom * ((own.mass + own.drag) * xyz(direction) - xyz(impulse));
            [own.product.dot(&xyz(direction)), 0.0]
        });
        let length = self.descent.progress.length(curvature);
        let norms = self.each_unknown(|own, direction, _| {
            own.velocity += length * xyz(direction);
            own.residual -= length * own.product;
            own.norms()
        });
        let turn = self.descent.progress.turn(norms);
        self.each_unknown(|own, direction, _| {
            *direction = (own.residual / own.diagonal + turn * xyz(direction)).push(1.0).into();
            [0.0; 2]
        });
    }

    /// Each wall takes what lies along its normal, and the first takes the rest.
    fn end_solve(&mut self) {
        let mut taken = std::mem::take(&mut self.particles.impulses);
        let parts = self
            .descent
            .unknowns
            .chunks(self.particles.grid.nodes_in_patch())
            .zip(&self.particles.grid.patches);
        for (unknowns, patch) in parts {
            for (node, own) in unknowns.iter().enumerate().filter(|(_, own)| own.pressed != 0) {
                let (mut left, mut first) = (own.residual, None);
                let touches = self.touches(patch, node).enumerate();
                for (_, touch) in
                    touches.filter(|(number, _)| own.pressed >> (number % 32) & 1 == 1)
                {
                    let part = touch.normal * left.dot(&touch.normal);
                    taken[touch.collider] += Vec3::from(part.cast());
                    (left, first) = (left - part, first.or(Some(touch.collider)));
                }
                first.into_iter().for_each(|collider| taken[collider] += Vec3::from(left.cast()));
            }
        }
        self.shells.credit_pins(self.course, &self.particles.clock, &mut taken);
        self.particles.impulses = taken;
    }
}
