//! The solver against mechanics, on both back ends. With no adapter these fail.

mod back_ends;
mod bodies;
mod implicit;
mod liquid;
mod materials;
mod shells;
mod sources;
mod transfers;
mod walls;

use std::sync::Arc;

use super::{Cloud, Solver};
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
const GROUND: &str = "collider=[{name='ground',shape={type='plane'}}]";
/// The same floor as two triangles.
const SHEET: &str = "collider=[{name='ground',shape={type='sheet',size=[3,3]}}]";

fn block(overrides: &[&str]) -> Arc<Scene> {
    scene::from_toml("test", BLOCK, &Vec::from_iter(overrides.iter().map(|text| text.to_string())))
        .unwrap()
}

fn back_ends() -> [Option<Gpu>; 2] {
    [None, Some(crate::gpu::tests::gpu())]
}

fn solver(scene: &Arc<Scene>, gpu: &Option<Gpu>) -> Result<Solver> {
    let Method::Mpm(grid) = scene.method else { panic!("it is not a scene of particles") };
    Solver::new(scene, &grid, gpu.as_ref(), &Profile::default())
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

/// The end of a fixture's scene: as its saved state has it, and as it comes out now.
fn stored_and_fresh(name: &str) -> [Sums; 2] {
    #[derive(serde::Deserialize)]
    struct Stored {
        states: States,
    }
    #[derive(serde::Deserialize)]
    struct States {
        mpm: super::State,
    }
    let file = format!("{}/tests/fixtures/version-1/{name}", env!("CARGO_MANIFEST_DIR"));
    let scene = scene::load(format!("{file}.toml"), &[]).unwrap();
    let stored: Stored = sealed::decode(&std::fs::read(format!("{file}.state")).unwrap()).unwrap();
    let (mut restored, [_, fresh]) = (solver(&scene, &None).unwrap(), ends(&scene, &None));
    restored.restore(stored.states.mpm);
    [restored.diagnostics().sums, fresh.sums]
}

#[track_caller]
fn assert_near(found: f64, expected: f64, share: f64) {
    assert!((found - expected).abs() <= share * expected.abs(), "{found} is not {expected}");
}

/// One run on one thread, and one on three that is saved and restored before every frame.
fn assert_repeatable(scene: &Arc<Scene>, gpu: &Option<Gpu>) {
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
}
