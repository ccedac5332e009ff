//! Backward Euler for solids, as in `bodies/implicit.wgsl`.

use rayon::prelude::*;

use super::tetrahedra::{Job, Work, quad};
use crate::error::Result;
use crate::mpm::Vec3f;
use crate::mpm::bodies::{Bodies, Vertex};
use crate::mpm::clock::Clock;
use crate::mpm::implicit::{ImplicitStages, Progress};
use crate::parallel::GRAIN;

#[derive(Clone, Copy, Default)]
pub(super) struct Unknown {
    /// With what the scene's drag adds to it.
    mass: f32,
    diagonal: f32,
    /// The velocity that it would have with no elastic force.
    free: Vec3f,
    velocity: Vec3f,
    /// 0 along an axis that a pin holds, and else 1.
    freedom: Vec3f,
    /// At the end, the impulse on its pins.
    pub residual: Vec3f,
    product: Vec3f,
}

impl Unknown {
    fn norms(&self) -> [f32; 2] {
        [self.diagonal, self.mass].map(|weight| (self.residual / weight).dot(&self.residual))
    }
}

pub(super) struct Solve<'a> {
    pub bodies: &'a Bodies,
    pub clock: &'a Clock,
    pub vertices: &'a mut [Vertex],
    pub work: &'a mut Work,
    pub unknowns: &'a mut Vec<Unknown>,
    pub progress: Progress,
}

impl Solve<'_> {
    /// Calls `visit` with each unknown, its rate, and what gives its elements' sum. Returns the sums
    /// of what that returns.
    fn each(
        &mut self,
        visit: impl Fn(&mut Unknown, &mut Vec3f, &dyn Fn() -> [f32; 4]) -> [f32; 2] + Sync,
    ) -> [f64; 2] {
        let (mut rates, add) =
            (std::mem::take(&mut self.work.rates), |[a, b]: [f64; 2], [c, d]: [f64; 2]| {
                [a + c, b + d]
            });
        let (work, bodies) = (&*self.work, self.bodies);
        let parts =
            self.unknowns.par_chunks_mut(GRAIN).zip(rates.par_chunks_mut(GRAIN)).enumerate();
        let sums = parts.map(|(part, (unknowns, rates))| {
            let own = (part * GRAIN..).zip(unknowns).zip(rates).map(|((vertex, own), words)| {
                let mut rate = Vec3f::from_fn(|axis, _| f32::from_bits(words[axis]));
                let sums = visit(own, &mut rate, &|| work.sum_at(bodies, vertex));
                *words = quad(rate);
                sums.map(f64::from)
            });
            own.fold([0.0; 2], add)
        });
        let sums = sums.collect::<Vec<_>>().into_iter().fold([0.0; 2], add);
        self.work.rates = rates;
        sums
    }
}

impl ImplicitStages for Solve<'_> {
    fn begin_solve(&mut self) {
        let unknown = |own: &Vertex| {
            let (mass, free) = (own.mass / self.clock.kept, own.trial.into());
            let freedom = Vec3f::from_fn(|axis, _| f32::from(own.held >> axis & 1 == 0));
            Unknown { mass, free, velocity: free, freedom, ..Unknown::default() }
        };
        self.vertices.par_iter().with_min_len(GRAIN).map(unknown).collect_into_vec(self.unknowns);
        self.work.rates.resize(self.unknowns.len(), [0; 4]);
        let sums = self.each(|own, _, _| [own.mass * own.free.norm_squared(), own.mass]);
        self.progress.aim(sums, self.clock.dt);
    }

    fn find_residual(&mut self) {
        let dt = self.clock.dt;
        self.each(|own, rate, _| {
            *rate = own.velocity;
            [0.0; 2]
        });
        self.work.respond(self.bodies, Job::Trial(dt));
        self.each(|own, _, sum| {
            let [x, y, z, stiffness] = sum();
            own.residual = own.mass * (own.free - own.velocity) + dt * Vec3f::new(x, y, z);
            own.diagonal = own.mass + stiffness;
            [0.0; 2]
        });
    }

    /// Contact follows the solve.
    fn update_contacts(&mut self) {}

    fn begin_descent(&mut self, is_first: bool) {
        let norms = self.each(|own, direction, _| {
            own.residual.component_mul_assign(&own.freedom);
            *direction = own.residual / own.diagonal;
            own.norms()
        });
        self.progress.begin_descent(norms, is_first);
    }

    fn descend(&mut self) {
        if self.progress.is_solved() {
            return;
        }
        let dt = self.clock.dt;
        self.work.respond(self.bodies, Job::Change(dt));
        let [curvature, _] = self.each(|own, direction, sum| {
            let [x, y, z, _] = sum();
            own.product =
                (own.mass * *direction - dt * Vec3f::new(x, y, z)).component_mul(&own.freedom);
            [own.product.dot(direction), 0.0]
        });
        let length = self.progress.length(curvature);
        let norms = self.each(|own, direction, _| {
            own.velocity += length * *direction;
            own.residual -= length * own.product;
            own.norms()
        });
        let turn = self.progress.turn(norms);
        self.each(|own, direction, _| {
            *direction = own.residual / own.diagonal + turn * *direction;
            [0.0; 2]
        });
    }

    fn has_converged(&mut self) -> Result<bool> {
        Ok(self.progress.is_solved())
    }

    fn end_solve(&mut self) {
        let both = self.vertices.par_iter_mut().zip(&*self.unknowns).with_min_len(GRAIN);
        both.for_each(|(vertex, own)| vertex.trial = own.velocity.into());
    }
}
