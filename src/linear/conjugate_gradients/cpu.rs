//! The stages on the CPU, as in `linear/conjugate_gradients.wgsl`. The scalars are in f64.

use std::ops::Range;

use super::progress::{Ending, HISTORY, Progress, Status, Stop, Tolerance};
use super::{Norm, Stages};
use crate::error::Result;
use crate::float4::Float4;
use crate::geometry::Vec3;
use crate::parallel::by_chunks;

/// Of a vector, in one task.
const BYTES_IN_A_CHUNK: usize = 1 << 15;

/// A few of the numbers in a vector.
pub(crate) trait Entry: Copy + Default + Send + Sync {
    /// `self + factor × other`.
    fn plus(self, factor: f64, other: Self) -> Self;
    fn dot(a: &[Self], b: &[Self]) -> f64;
}

#[derive(Default)]
pub(crate) struct Vectors<E> {
    /// x, r, p, q and z. The preconditioner may use q for its own ends.
    pub solution: Vec<E>,
    pub residual: Vec<E>,
    pub direction: Vec<E>,
    pub product: Vec<E>,
    pub preconditioned: Vec<E>,
    /// The entries that a solve works on.
    pub range: Range<usize>,
    /// The error that the last solve aimed for.
    goal: f64,
}

impl<E: Entry> Vectors<E> {
    /// Makes each so many zeros.
    pub fn reset(&mut self, len: usize) {
        let Self { solution, residual, direction, product, preconditioned, .. } = self;
        for vector in [solution, residual, direction, product, preconditioned] {
            vector.clear();
            vector.resize(len, E::default());
        }
        self.range = 0..len;
    }

    /// rᵀ z.
    pub fn rho(&self) -> f64 {
        self.times_residual(&self.preconditioned)
    }

    fn times_residual(&self, vector: &[E]) -> f64 {
        let chunks = chunks(&self.residual, &self.range).zip(chunks(vector, &self.range));
        by_chunks(
            chunks,
            2,
            #[inline(always)]
            |_, (a, b)| [E::dot(a, b)],
        )[0]
    }
}

pub(crate) trait CpuSystem {
    type Entry: Entry;
    const NORM: Norm = Norm::OfPreconditioner;

    fn vectors(&mut self) -> &mut Vectors<Self::Entry>;
    /// Sets r for the first x, if it is not set yet. Returns the scale that a [`Tolerance`] refers
    /// to, which is an error.
    fn start(&mut self) -> f64 {
        0.0
    }
    /// Sets q = A p, and returns pᵀ q.
    fn multiply(&mut self) -> f64;
    /// Sets z = M⁻¹ r, and returns rᵀ z and the error.
    fn precondition(&mut self) -> [f64; 2];
}

pub(crate) fn on_cpu(system: &mut impl CpuSystem, stop: Stop, limit: u32) -> Progress {
    let mut solve = Solve { system, scalars: Scalars::default(), status: Status::default() };
    super::solve(&mut solve, stop, limit).expect("only a device can fail")
}

#[derive(Clone, Copy, Default)]
struct Scalars {
    rho: f64,
    previous_rho: f64,
    curvature: f64,
    error: f64,
    scale: f64,
}

struct Solve<'a, S> {
    system: &'a mut S,
    scalars: Scalars,
    status: Status,
}

impl<S: CpuSystem> Stages for Solve<'_, S> {
    const NORM: Norm = S::NORM;

    fn start(&mut self) {
        self.scalars.scale = self.system.start();
    }

    fn precondition(&mut self) {
        [self.scalars.rho, self.scalars.error] = self.system.precondition();
    }

    fn redirect(&mut self) {
        let Vectors { direction, preconditioned, range, .. } = self.system.vectors();
        if self.status.iterations == 0 {
            return direction[range.clone()].copy_from_slice(&preconditioned[range.clone()]);
        }
        let beta = self.scalars.rho / self.scalars.previous_rho;
        let chunks = chunks_mut(direction, range).zip(chunks(preconditioned, range));
        by_chunks(
            chunks,
            2,
            #[inline(always)]
            |_, (p, z)| {
                p.iter_mut().zip(z).for_each(|(p, z)| *p = z.plus(beta, *p));
                []
            },
        );
    }

    fn multiply(&mut self) {
        self.scalars.curvature = self.system.multiply();
    }

    fn advance(&mut self) {
        if fault_of(self.scalars.curvature).is_some() {
            return;
        }
        let Vectors { solution, residual, direction, product, range, .. } = self.system.vectors();
        let alpha = self.scalars.rho / self.scalars.curvature;
        let changes = chunks(direction, range).zip(chunks(product, range));
        let chunks = chunks_mut(solution, range).zip(chunks_mut(residual, range)).zip(changes);
        by_chunks(
            chunks,
            2,
            #[inline(always)]
            |_, ((x, r), (p, q))| {
                x.iter_mut().zip(p).for_each(|(x, p)| *x = x.plus(alpha, *p));
                r.iter_mut().zip(q).for_each(|(r, q)| *r = r.plus(-alpha, *q));
                []
            },
        );
        self.status.gains[self.status.iterations as usize % HISTORY] =
            (alpha * self.scalars.rho) as f32;
        self.status.correction += (alpha * self.scalars.rho / self.system.vectors().goal) as f32;
        self.scalars.previous_rho = self.scalars.rho;
    }

    fn measure(&mut self) {
        let vectors = self.system.vectors();
        self.scalars.error = vectors.times_residual(&vectors.residual);
    }

    fn judge(&mut self, stop: Option<Stop>) {
        let (Scalars { curvature, error, scale, .. }, goal) =
            (self.scalars, &mut self.system.vectors().goal);
        if let Some(tolerance) = stop.and_then(Stop::tolerance) {
            *goal = goal_of(tolerance, error, scale);
        }
        let fault = if stop.is_none() { fault_of(curvature) } else { None };
        self.status.iterations += u32::from(stop.is_none() && fault.is_none());
        let is_reached = error.is_finite() && (0.0..=*goal).contains(&error);
        let ending = fault.or(if is_reached { Some(Ending::Converged) } else { fault_of(error) });
        self.status.ending = ending.map_or(0, |ending| ending as u32);
    }

    /// A look costs nothing.
    fn batch(&self, done: Option<u32>) -> u32 {
        done.is_some().into()
    }

    fn look(&mut self) -> Result<Status> {
        Ok(self.status)
    }
}

fn goal_of(Tolerance { relative, floor, ceiling }: Tolerance, error: f64, scale: f64) -> f64 {
    let squared = |share: f32| f64::from(share).powi(2);
    let goal = (squared(relative) * error).max(squared(floor) * scale);
    if ceiling > 0.0 { goal.min(squared(ceiling) * scale) } else { goal }
}

/// Of a product that should be positive.
fn fault_of(value: f64) -> Option<Ending> {
    match value.is_finite() {
        true => (value <= 0.0).then_some(Ending::NotPositive),
        false => Some(Ending::NotFinite),
    }
}

fn chunks<'a, E>(vector: &'a [E], range: &Range<usize>) -> std::slice::Chunks<'a, E> {
    vector[range.clone()].chunks(BYTES_IN_A_CHUNK / size_of::<E>())
}

fn chunks_mut<'a, E>(vector: &'a mut [E], range: &Range<usize>) -> std::slice::ChunksMut<'a, E> {
    vector[range.clone()].chunks_mut(BYTES_IN_A_CHUNK / size_of::<E>())
}

impl Entry for f32 {
    #[inline(always)]
    fn plus(self, factor: f64, other: Self) -> Self {
        self + factor as f32 * other
    }

    /// In sixteen sums, which fill a register.
    #[inline(always)]
    fn dot(a: &[Self], b: &[Self]) -> f64 {
        let ((a, a_rest), (b, b_rest)) = (a.as_chunks::<16>(), b.as_chunks::<16>());
        let mut sums = [0.0; 16];
        for (a, b) in a.iter().zip(b) {
            (0..16).for_each(|lane| sums[lane] += a[lane] * b[lane]);
        }
        sums.into_iter().chain(a_rest.iter().zip(b_rest).map(|(a, b)| a * b)).map(f64::from).sum()
    }
}

impl Entry for Float4 {
    #[inline(always)]
    fn plus(self, factor: f64, other: Self) -> Self {
        self + other * factor as f32
    }

    #[inline(always)]
    fn dot(a: &[Self], b: &[Self]) -> f64 {
        f32::dot(bytemuck::cast_slice(a), bytemuck::cast_slice(b))
    }
}

impl Entry for Vec3 {
    #[inline(always)]
    fn plus(self, factor: f64, other: Self) -> Self {
        self + factor * other
    }

    #[inline(always)]
    fn dot(a: &[Self], b: &[Self]) -> f64 {
        crate::linear::dot(a, b)
    }
}
