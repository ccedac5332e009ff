//! The solver against mechanics, on both back ends. With no adapter these fail.

mod back_ends;
mod bodies;
mod implicit;
mod liquid;
mod materials;
mod media;
mod rigids;
mod shells;
mod sources;
mod transfers;
mod viscosity;
mod volume;
mod walls;

use std::sync::Arc;

use super::{Cloud, Solver, State};
use crate::agreement::Agreement;
use crate::error::Result;
use crate::geometry::Vec3;
use crate::gpu::Gpu;
use crate::io::sealed;
use crate::profile::Profile;
use crate::scene::{self, Method, Scene};
use crate::sums::Sums;

const G: f64 = 9.81;

/// A block of jelly of 0.5 kg, eight cells long, that stands on the origin's plane.
const BLOCK: &str = r#"
solver = "mpm"
grid.cell = 0.0125
time = { duration = 0.2, fps = 20 }

[[particles]]
name = "block"
shape = { type = "box", size = [0.1, 0.05, 0.1] }
translate = [0, 0.025, 0]
material = "jelly"
sampling = "lattice"
"#;
const WEIGHTLESS: &str = "gravity=[0,0,0]";
const SLICE: &str = "grid.dimension=2";
const IMPLICIT: &str = "grid.integrator=implicit";
const GROUND: &str = "collider=[{name='ground',shape={type='plane'}}]";
/// The same floor as two triangles.
const SHEET: &str = "collider=[{name='ground',shape={type='sheet',size=[3,3]}}]";

/// The `settings` are split at spaces, and `~` in them stands for the `object`.
fn scene_with(text: &str, object: &str, settings: &[&str]) -> Arc<Scene> {
    let each = settings.iter().flat_map(|some| some.split_whitespace());
    scene::from_toml("test", text, &Vec::from_iter(each.map(|one| one.replace('~', object))))
        .unwrap()
}

fn block(settings: &[&str]) -> Arc<Scene> {
    scene_with(BLOCK, "particles.block", settings)
}

fn back_ends() -> [Option<Gpu>; 2] {
    [None, Some(crate::gpu::tests::gpu())]
}

/// Each case on each back end.
fn on_both<T: Copy, const N: usize>(cases: [T; N]) -> impl Iterator<Item = (Option<Gpu>, T)> {
    back_ends().into_iter().flat_map(move |gpu| cases.map(|case| (gpu.clone(), case)))
}

fn solver(scene: &Arc<Scene>, gpu: &Option<Gpu>) -> Result<Solver> {
    let Method::Mpm(grid) = scene.method else { panic!("it is not a scene of particles") };
    Solver::new(scene, &grid, gpu.as_ref(), &Profile::default())
}

/// After the last frame.
fn finish(scene: &Arc<Scene>, gpu: &Option<Gpu>) -> Solver {
    let mut solver = solver(scene, gpu).unwrap();
    (0..scene.time.last_frame).for_each(|_| _ = solver.advance_frame(&mut |_| Ok(())).unwrap());
    solver
}

struct Frame {
    sums: Sums,
    clouds: Vec<Arc<Cloud>>,
    /// The vertices of each solid and rigid body.
    figures: Vec<Vec<Vec3>>,
    forces: Vec<Vec3>,
    steps: usize,
}

impl Frame {
    fn points(&self) -> &[Vec3] {
        &self.clouds[0].points
    }

    fn centre(&self) -> Vec3 {
        self.points().iter().sum::<Vec3>() / self.points().len() as f64
    }

    fn velocity(&self) -> Vec3 {
        self.sums.momentum / self.sums.mass
    }

    /// The angular momentum about the first cloud's centre.
    fn spin(&self) -> Vec3 {
        self.sums.angular_momentum - self.centre().cross(&self.sums.momentum)
    }

    /// Of each particle of a cloud.
    fn moves_since(&self, earlier: &Self, cloud: usize) -> impl Iterator<Item = Vec3> {
        self.clouds[cloud].points.iter().zip(&earlier.clouds[cloud].points).map(|(a, b)| a - b)
    }

    fn energy(&self) -> f64 {
        self.sums.kinetic_energy + self.sums.elastic_energy
    }
}

fn try_run(scene: &Arc<Scene>, gpu: &Option<Gpu>) -> Result<Vec<Frame>> {
    let mut solver = solver(scene, gpu)?;
    let frame_of = |solver: &Solver, steps: usize| {
        let (diagnostics, forces) = (solver.diagnostics(), solver.state().forces.clone());
        let figures = diagnostics.figures.iter().map(|figure| figure.points.clone()).collect();
        Frame { sums: diagnostics.sums, clouds: diagnostics.clouds.clone(), figures, forces, steps }
    };
    let mut frames = vec![frame_of(&solver, 0)];
    for _ in 0..scene.time.last_frame {
        let steps = solver.advance_frame(&mut |_| Ok(()))?.steps;
        frames.push(frame_of(&solver, steps));
    }
    Ok(frames)
}

fn run(scene: &Arc<Scene>, gpu: &Option<Gpu>) -> Vec<Frame> {
    try_run(scene, gpu).unwrap()
}

/// The first frame and the last.
fn ends(scene: &Arc<Scene>, gpu: &Option<Gpu>) -> [Frame; 2] {
    let mut frames = run(scene, gpu);
    [frames.remove(0), frames.pop().unwrap()]
}

fn last(scene: &Arc<Scene>, gpu: &Option<Gpu>) -> Frame {
    run(scene, gpu).pop().unwrap()
}

fn all_within(distance: f64, ours: &[Vec3], theirs: &[Vec3]) -> bool {
    ours.iter().zip(theirs).all(|(a, b)| (a - b).norm() < distance)
}

#[track_caller]
fn assert_near(found: f64, expected: f64, share: f64) {
    assert!((found - expected).abs() <= share * expected.abs(), "{found} is not {expected}");
}

/// Runs the scene on the GPU, and compares these stages of one more step. `case` is for the message.
fn assert_stages_agree(scene: &Arc<Scene>, stages: &str, limit: f64, case: &str) -> Solver {
    let (mut solver, agreement) = (finish(scene, &back_ends()[1]), Agreement::default());
    solver.probe([&Profile::default(); 2], &agreement).unwrap();
    for stage in stages.split(' ') {
        let error = agreement.error(stage).unwrap().worst;
        assert!(error < limit, "{case} {stage}: {error}");
    }
    solver
}

/// One run on one thread, and one on three that is saved and restored before every frame.
fn assert_repeatable(scene: &Arc<Scene>, gpu: &Option<Gpu>) -> State {
    let [whole, resumed] = [(1, false), (3, true)].map(|(threads, is_resumed)| {
        rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap().install(|| {
            let mut running = solver(scene, gpu).unwrap();
            for _ in 0..scene.time.last_frame {
                if is_resumed {
                    let saved = sealed::encode(running.state());
                    running = solver(scene, gpu).unwrap();
                    running.restore(sealed::decode(&saved).unwrap());
                }
                running.advance_frame(&mut |_| Ok(())).unwrap();
            }
            running.state().clone()
        })
    });
    assert!(whole == resumed);
    whole
}
