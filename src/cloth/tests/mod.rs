//! The solver against closed forms, and one back end against the other.

mod adaptation;
mod back_ends;
mod bending;
mod collisions;
mod mechanics;
mod stiff;

use std::sync::Arc;

use super::{Backend, Solver};
use crate::geometry::Vec3;
use crate::profile::Profile;
use crate::scene::{self, Method, Scene};

const G: f64 = 9.81;
/// A square of 40 cm and 16 g.
const SHEET: &str = r#"
solver = "cloth"
time = { duration = 0.5, fps = 20 }
cloth.generations = 0
contact.distance = 0.002

[[shell]]
name = "sheet"
shape = { type = "sheet", size = [0.4, 0.4], edge = 0.04 }
material = { density = 100, young = 1e6, poisson = 0.3, thickness = 1e-3, bend_young = 1e5 }
"#;
const MASS: f64 = 0.016;
const GROUND: &str =
    "[[collider]]\nname = 'ground'\nshape = { type = 'plane' }\ntranslate = [0, -0.002, 0]\n";

/// The sheet, with `more` after it. Settings are split at spaces, and `~` stands for `shell.sheet`.
fn sheet(more: &str, settings: &str) -> Arc<Scene> {
    let settings = Vec::from_iter(
        settings.split_whitespace().map(|setting| setting.replace('~', "shell.sheet")),
    );
    let scene = scene::from_toml("test", &format!("{SHEET}{more}"), &settings).unwrap();
    scene::start::require_clear(&scene).unwrap();
    scene
}

fn adaptation(scene: &Arc<Scene>) -> scene::Adaptation {
    let Method::Cloth(adaptation) = scene.method else { panic!("it is not a scene of cloth") };
    adaptation
}

fn start_on(scene: &Arc<Scene>, backend: Backend) -> Solver {
    Solver::new(scene, adaptation(scene), backend, &Profile::default()).unwrap()
}

fn start(scene: &Arc<Scene>) -> Solver {
    start_on(scene, Backend::cpu(&Profile::default()))
}

impl Solver {
    /// No frame on the way may intersect.
    fn go_to(&mut self, frame: usize) {
        while self.state.frame < frame {
            self.advance_frame(&mut |_| Ok(())).unwrap();
            self.require_no_crossing().unwrap();
        }
    }

    fn points(&self) -> &[Vec3] {
        &self.x[..self.fabric.nodes.len()]
    }

    /// The least and the most of one coordinate.
    fn extent(&self, axis: usize) -> [f64; 2] {
        let bounds = crate::geometry::Aabb::around(self.points());
        [bounds.min[axis], bounds.max[axis]]
    }
}

fn finish(scene: &Arc<Scene>) -> Solver {
    let mut solver = start(scene);
    solver.go_to(scene.time.last_frame);
    solver
}

#[track_caller]
fn assert_near(found: f64, expected: f64, share: f64) {
    assert!((found - expected).abs() <= share * expected.abs(), "{found} is not {expected}");
}
