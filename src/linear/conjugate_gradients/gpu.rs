//! The stages on a GPU. The scalars stay there, so the host records a batch of iterations, and reads
//! only whether they have ended.

use super::progress::{Ending, HISTORY, Progress, Status, Stop, Tolerance};
use super::{Norm, Stages};
use crate::error::Result;
use crate::gpu::{Binding, Buffer, Kernel, Layout, Library, Stream, bind, shared, wgsl};
use crate::linear::totals::{self, Total};

pub(crate) const WGSL: Library = wgsl! {
    use totals::WGSL;
    "linear/conjugate_gradients" { NEXT, FIRST, AS_BEFORE, FOR_RHO, FOR_ERROR },
    "linear/scalars" {
        HISTORY,
        SUMS,
        CONVERGED = Ending::Converged as u32,
        NOT_POSITIVE = Ending::NotPositive as u32,
        NOT_FINITE = Ending::NotFinite as u32,
    },
};

/// ρ, the error, the scale and the curvature.
const SUMS: usize = 4;
/// Each thread reads the sums for itself, and so takes this many entries of four floats.
const ENTRIES_OF_A_THREAD: usize = 8;

// The jobs of `judge`: after an iteration, or before the first with a new goal or with the old one.
const NEXT: u32 = 0;
const FIRST: u32 = 1;
const AS_BEFORE: u32 = 2;
// Those of `sum_products`.
const FOR_RHO: u32 = 0;
const FOR_ERROR: u32 = 1;

shared! {
    struct Scalars { rho: f32, previous_rho: f32, goal: f32, status: Status }

    struct Job { entries: u32, width: u32, kind: u32 }
}

/// The kernels, and the scalars of one system.
pub(crate) struct GpuSolver {
    redirect: Kernel,
    advance: Kernel,
    judge: Kernel,
    sum_products: Kernel,
    scalars: Buffer<Scalars>,
    totals: Buffer<Total>,
    /// Newton's method changes it with every solve, so it would crowd the stream's parameters.
    tolerance: Buffer<Tolerance>,
    sent: Tolerance,
}

impl GpuSolver {
    /// A system `finds_rho` in a kernel of its own, or else calls [`Workspace::find_rho`].
    pub fn new(stream: &mut Stream, finds_rho: bool) -> Result<Self> {
        let path = "linear/conjugate_gradients";
        let [sum_products] =
            stream.if_used(!finds_rho, |stream| stream.kernels(WGSL, path, ["sum_products"]))?;
        let [redirect, advance, judge] =
            stream.kernels(WGSL, path, ["redirect", "advance", "judge"])?;
        let (scalars, totals) = (stream.upload(&[Scalars::default()]), Buffer::default());
        let sent = Tolerance::default();
        let tolerance = stream.upload(&[sent]);
        Ok(Self { redirect, advance, judge, sum_products, scalars, totals, tolerance, sent })
    }

    /// For a system's kernels that use `linear/scalars.wgsl`.
    pub fn bindings(&self) -> [Binding<'_>; 2] {
        bind![scalars: self.scalars, totals: self.totals]
    }
}

/// Where a system is solved.
pub(crate) struct Workspace<'a> {
    stream: &'a mut Stream,
    solver: &'a mut GpuSolver,
    vectors: [Binding<'a>; 5],
    job: Job,
}

impl<'a> Workspace<'a> {
    /// The `vectors` are x, r, p, q and z, each as long as x or longer. They hold floats, or nodes of
    /// three with a fourth that counts for nothing. The preconditioner may use q for its own ends.
    pub fn new<T: Layout>(
        stream: &'a mut Stream,
        solver: &'a mut GpuSolver,
        vectors: [&'a Buffer<T>; 5],
    ) -> Self {
        let names = ["solution", "residual", "direction", "product", "preconditioned"];
        let each = size_of::<[f32; 4]>() / size_of::<T>();
        let (entries, width) =
            (vectors[0].len().div_ceil(each) as u32, if each == 1 { 3 } else { 4 });
        let vectors = std::array::from_fn(|k| vectors[k].as_records::<[f32; 4]>(names[k], each));
        Self { stream, solver, vectors, job: Job { entries, width, kind: 0 } }
    }

    /// Adds rᵀ z to ρ, and to the error.
    pub fn find_rho(self) {
        self.launch(|solver| &solver.sum_products, FOR_RHO);
    }

    fn launch(self, kernel: fn(&GpuSolver) -> &Kernel, kind: u32) {
        let threads = (self.job.entries as usize).div_ceil(ENTRIES_OF_A_THREAD);
        let bindings = [&self.vectors[..], &self.solver.bindings()].concat();
        self.stream.launch(kernel(self.solver), threads, &Job { kind, ..self.job }, &bindings);
    }
}

/// Its kernels hand over their sums through `linear/scalars.wgsl`.
pub(crate) trait GpuSystem {
    const NORM: Norm = Norm::OfPreconditioner;

    fn workspace(&mut self) -> Workspace<'_>;
    /// Sets r for the first x, if it is not set yet. Here or in the preconditioner, a system adds up
    /// the scale that a [`Tolerance`] refers to.
    fn start(&mut self) {}
    /// Sets q = A p, and adds up pᵀ q.
    fn multiply(&mut self);
    /// Sets z = M⁻¹ r, and adds up rᵀ z and the error.
    fn precondition(&mut self);

    /// How many iterations to make before the first look, or before the next if some are `done`.
    fn batch(&self, _done: Option<u32>) -> u32 {
        HISTORY as u32
    }

    /// Makes at most so many iterations, and reads nothing back.
    fn improve(&mut self, stop: Stop, iterations: u32)
    where
        Self: Sized,
    {
        let solve = &mut Solve(self);
        super::begin(solve, stop);
        (0..iterations).for_each(|_| super::iterate(solve));
    }
}

pub(crate) fn on_gpu(system: &mut impl GpuSystem, stop: Stop, limit: u32) -> Result<Progress> {
    super::solve(&mut Solve(system), stop, limit)
}

struct Solve<'a, S>(&'a mut S);

impl<S: GpuSystem> Stages for Solve<'_, S> {
    const NORM: Norm = S::NORM;

    fn start(&mut self) {
        let Workspace { stream, solver, .. } = self.0.workspace();
        stream.zero(&mut solver.totals, SUMS);
        self.0.start();
    }

    fn precondition(&mut self) {
        self.0.precondition();
    }

    fn redirect(&mut self) {
        self.0.workspace().launch(|solver| &solver.redirect, 0);
    }

    fn multiply(&mut self) {
        self.0.multiply();
    }

    fn advance(&mut self) {
        self.0.workspace().launch(|solver| &solver.advance, 0);
    }

    fn measure(&mut self) {
        self.0.workspace().launch(|solver| &solver.sum_products, FOR_ERROR);
    }

    fn judge(&mut self, stop: Option<Stop>) {
        let Workspace { stream, solver, job, .. } = self.0.workspace();
        let kind = match stop.map(Stop::tolerance) {
            None => NEXT,
            Some(None) => AS_BEFORE,
            Some(Some(tolerance)) => {
                if std::mem::replace(&mut solver.sent, tolerance) != tolerance {
                    stream.write(&mut solver.tolerance, &[tolerance]);
                }
                FIRST
            }
        };
        let bindings = [&solver.bindings()[..], &bind![tolerance: solver.tolerance]].concat();
        stream.launch(&solver.judge, 1, &Job { kind, ..job }, &bindings);
    }

    fn batch(&self, done: Option<u32>) -> u32 {
        self.0.batch(done)
    }

    fn look(&mut self) -> Result<Status> {
        let Workspace { stream, solver, .. } = self.0.workspace();
        Ok(stream.read(&solver.scalars)?[0].status)
    }
}
