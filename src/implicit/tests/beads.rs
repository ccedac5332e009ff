//! Beads that fall onto a logarithmic barrier, with every vector on the GPU. With no adapter this fails.

use super::*;
use crate::error::Result;
use crate::gpu::{Buffer, File, Library, Stream, bind, shared};

type Vector = Buffer<f32>;

const BEADS: usize = 1000;

/// One thread makes each sum, which is enough for a test.
const WGSL: &str = "
struct Factor { a: f32 }
var<uniform> factor: Factor;
var<storage> u: array<f32>;
var<storage> v: array<f32>;
var<storage, read_write> out: array<f32>;

@compute @workgroup_size(GROUP)
fn each(@builtin(global_invocation_id) id: vec3u) {
    let k = thread(id);
    if k >= launch.threads { return; }
    out[k] += formula(factor.a, u[k], v[k]);
}

@compute @workgroup_size(GROUP)
fn all(@builtin(global_invocation_id) id: vec3u) {
    if thread(id) >= launch.threads { return; }
    for (var k = 0u; k < BEADS; k++) {
        let term = formula(factor.a, u[k], v[k]);
        out[0] += term;
        out[1] = max(out[1], term);
    }
}
";

shared! {
    struct Factor { a: f32 }
}

struct Device {
    stream: Stream,
    /// The Hessian is diagonal, and the masses are 1.
    hessian: Vector,
    damping: f64,
}

impl Device {
    fn launch(
        &mut self,
        entry: &str,
        formula: &str,
        (a, u, v): (f64, &Vector, &Vector),
        out: &Vector,
    ) {
        let text =
            format!("{WGSL}fn formula(a: f32, u: f32, v: f32) -> f32 {{ return {formula}; }}");
        let files = &[File { path: "beads", text: &text, constants: &[("BEADS", &BEADS)] }];
        let [kernel] = self.stream.kernels(Library { files, uses: &[] }, "beads", [entry]).unwrap();
        let threads = if entry == "each" { BEADS } else { 1 };
        self.stream.launch(&kernel, threads, &Factor { a: a as f32 }, &bind![u, v, out]);
    }

    /// Adds a formula in `a`, `u` and `v` to each entry.
    fn add(&mut self, formula: &str, inputs: (f64, &Vector, &Vector), out: &Vector) {
        self.launch("each", formula, inputs, out);
    }

    fn map(&mut self, formula: &str, inputs: (f64, &Vector, &Vector)) -> Vector {
        let out = self.zeros();
        self.add(formula, inputs, &out);
        out
    }

    /// The sum of a formula's values, and the largest if that is positive.
    fn fold(&mut self, formula: &str, u: &Vector, v: &Vector) -> Result<[f64; 2]> {
        let mut out = Buffer::default();
        self.stream.zero(&mut out, 2);
        self.launch("all", formula, (0.0, u, v), &out);
        self.stream.read(&out).map(|both| [0, 1].map(|k| both[k].into()))
    }
}

impl Vectors for Device {
    type Vector = Vector;

    fn zeros(&mut self) -> Vector {
        let mut vector = Buffer::default();
        self.stream.zero(&mut vector, BEADS);
        vector
    }

    /// No term here drops any curvature.
    fn random(&mut self) -> Vector {
        self.zeros()
    }

    fn scaled(&mut self, a: f64, x: &Vector) -> Vector {
        self.map("a * u", (a, x, x))
    }

    fn axpy(&mut self, a: f64, x: &Vector, y: &mut Vector) {
        self.add("a * u", (a, x, x), y);
    }

    fn reduce<const N: usize>(&mut self, wanted: [Reduction<Vector>; N]) -> Result<[f64; N]> {
        Ok(wanted.map(|reduction| match reduction {
            Reduction::Dot(a, b) => self.fold("u * v", a, b).unwrap()[0],
            Reduction::SquaredMassNorm(v) => self.fold("u * v", v, v).unwrap()[0],
            Reduction::Longest(v) | Reduction::Drift(v) | Reduction::Spread(v) => {
                self.fold("abs(u)", v, v).unwrap()[1]
            }
        }))
    }
}

/// There are none.
impl Constraints for Device {
    fn residual(&mut self, _: &Vector, gradient: &Vector) -> Result<Residual> {
        let norm = self.fold("u * v", gradient, gradient)?[0].sqrt();
        Ok(Residual { norm, relative: norm / (BEADS as f64).sqrt(), ..Residual::default() })
    }

    fn step_to_targets(&mut self, _: &Vector) -> Vector {
        self.zeros()
    }

    fn snap_to_targets(&mut self, _: &mut Vector) {}
}

impl LinearSystem for Device {
    fn clear(&mut self) {
        self.hessian = self.zeros();
    }

    fn prepare(&mut self, shift: Shift) -> Result<bool> {
        self.damping = shift.damping;
        Ok(true)
    }

    fn solve(&mut self, _: &Vector, b: &Vector) -> Result<Option<Vector>> {
        self.solve_roughly(b).map(Some)
    }

    fn solve_roughly(&mut self, b: &Vector) -> Result<Vector> {
        let hessian = std::mem::take(&mut self.hessian);
        let solution = self.map("u / (v + a)", (self.damping, b, &hessian));
        self.hessian = hessian;
        Ok(solution)
    }

    fn multiply(&mut self, _: &Vector) -> Result<Vector> {
        unreachable!("nothing is driven")
    }
}

/// `w x`, with a w for each bead.
struct Weights(Vector);

impl Term<Device> for Weights {
    fn add_gradient(
        &mut self,
        device: &mut Device,
        _: &Iterate<Vector>,
        gradient: &mut Vector,
    ) -> Result<Evaluation> {
        device.axpy(1.0, &self.0, gradient);
        Ok(Evaluation::default())
    }

    fn energy_change(&mut self, device: &mut Device, _: &Vector, step: &Vector) -> Result<f64> {
        Ok(device.fold("u * v", &self.0, step)?[0])
    }
}

/// `-ln x`.
struct Floor;

impl Term<Device> for Floor {
    fn add_gradient(
        &mut self,
        device: &mut Device,
        at: &Iterate<Vector>,
        gradient: &mut Vector,
    ) -> Result<Evaluation> {
        device.add("-1.0 / u", (0.0, &at.x, &at.x), gradient);
        Ok(Evaluation::default())
    }

    fn add_hessian(&mut self, device: &mut Device, x: &Vector) -> Result<()> {
        device.hessian = device.map("1.0 / (u * v)", (0.0, x, x));
        Ok(())
    }

    fn safe_share(&mut self, device: &mut Device, x: &Vector, step: &Vector) -> Result<f64> {
        let closing = device.fold("-v / u", x, step)?[1];
        Ok(if closing < 0.9 { 1.0 } else { 0.8 / closing })
    }

    /// By a series where the logarithm would lose the digits of a short step.
    fn energy_change(&mut self, device: &mut Device, x: &Vector, step: &Vector) -> Result<f64> {
        let formula = "select(-log(1.0 + v / u), -2.0 * v / (2.0 * u + v), abs(v) < 0.01 * u)";
        Ok(device.fold(formula, x, step)?[0])
    }
}

#[test]
fn beads_come_to_rest_on_a_barrier_and_no_vector_leaves_the_device() {
    let gpu = crate::gpu::tests::open(1 << 20);
    let mut stream = Stream::new(&gpu);
    let weights = Vec::from_iter((1..=BEADS).map(|k| 1.0 + k as f32 / 100.0));
    let (mut weighing, start) = (Weights(stream.upload(&weights)), stream.upload(&[5.0; BEADS]));
    let mut device = Device { stream, hessian: Buffer::default(), damping: 0.0 };
    let root = (BEADS as f64).sqrt();
    let scales = Scales {
        spacing: 1.0,
        width: 10.0,
        mass: root,
        load: root,
        rigidity: root,
        least_energy: 1.0,
        faded_damping: 1e-2,
    };
    let (before, goal) = (gpu.counters().exchange, Goal { tolerance: 1e-4, ..GOAL });
    let (x, outcome) =
        minimise(&mut device, &mut [&mut weighing, &mut Floor], (start, scales), goal);
    let moved = gpu.counters().exchange - before;
    assert_eq!(outcome.ending, Ending::Converged);
    assert!(moved.bytes_down <= 64 * moved.readbacks, "{moved:?}");
    let heights = device.stream.read(&x).unwrap();
    assert!(
        heights.iter().zip(&weights).all(|(height, weight)| (height * weight - 1.0).abs() < 1e-3)
    );
}
