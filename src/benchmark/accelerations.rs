//! What each acceleration of Newton's method is worth: whole runs without it, against runs with all.

use std::sync::Arc;
use std::time::Instant;

use crate::error::{Error, Result};
use crate::implicit::Progress;
use crate::profile::Profile;
use crate::progressive::{Acceleration, Solver};
use crate::scene::{self, Scene};

/// A built-in scene, any settings, its shells, and their edge length: as built in, and one that
/// takes a few seconds.
type Case = (&'static str, &'static [&'static str], &'static [&'static str], [f64; 2]);
const SCENES: [Case; 9] = [
    ("drape", &[], &["sheet"], [0.0108, 0.019]),
    ("twist", &["time.duration=0.5"], &["mat"], [0.01, 0.024]),
    ("can", &[], &["can"], [0.0015, 0.0028]),
    ("dome", &[], &["dome"], [0.015, 0.024]),
    ("plate-shear", &[], &["plate"], [0.0125, 0.019]),
    ("plate-buckling", &[], &["plate"], [0.0125, 0.019]),
    ("pumpkin", &[], &["pumpkin"], [0.0025, 0.0048]),
    ("cage", &[], &["first", "second", "third"], [0.0045, 0.009]),
    ("pocket", &[], &["balloon"], [0.004, 0.01]),
];
/// Each start has another mesh, and so other wrinkles: that edge length times one of these.
const STARTS: [f64; 3] = [0.96, 1.0, 1.04];
/// A run is stopped once it has taken so many times as long as that with all accelerations.
const PATIENCE: f64 = 2.5;

#[derive(Clone, Copy)]
struct Run {
    seconds: f64,
    iterations: f64,
    has_finished: bool,
}

/// Hands `print` the rows of a table in Markdown, one for each scene. A cell has the geometric means
/// over the starts of the time and the iterations, over those with all accelerations. A `>` marks a
/// run that was stopped or failed.
///
/// If `arguments` name any scenes or accelerations, only those are run. With `full`, the scenes have
/// their built-in sizes.
pub fn accelerations(arguments: &[String], mut print: impl FnMut(String)) -> Result<()> {
    let scenes = named(&SCENES, |scene| scene.0.into(), arguments);
    let left_out = named(&Acceleration::ALL, |one| format!("{one:?}"), arguments);
    let titles = String::from_iter(left_out.iter().map(|one| format!(" {one:?} |")));
    print(format!(
        "| Scene | Seconds, iterations |{titles}\n|{}",
        "---|".repeat(left_out.len() + 2)
    ));
    for (name, settings, shells, edges) in scenes {
        let (edge, mut starts) = (edges[usize::from(!arguments.contains(&"full".into()))], vec![]);
        for factor in STARTS {
            let meshes =
                shells.iter().map(|shell| format!("shell.{shell}.shape.edge={}", factor * edge));
            let scene = scene::load(
                name,
                &Vec::from_iter(meshes.chain(settings.iter().map(|&one| one.into()))),
            )?;
            starts.push(race(&scene, &left_out));
        }
        let cells = (0..=left_out.len())
            .map(|column| cell(&Vec::from_iter(starts.iter().map(|runs| runs[column]))));
        print(format!("| `{name}` |{}", String::from_iter(cells)));
    }
    Ok(())
}

/// Those that `arguments` name, or all if they name none.
fn named<T: Copy>(all: &[T], name: impl Fn(&T) -> String, arguments: &[String]) -> Vec<T> {
    let some = Vec::from_iter(all.iter().filter(|one| arguments.contains(&name(one))).copied());
    if some.is_empty() { all.into() } else { some }
}

/// The run with all accelerations, and then each other relative to it. It is timed before and after
/// the others, since a machine's speed drifts.
fn race(scene: &Arc<Scene>, left_out: &[Acceleration]) -> Vec<Run> {
    let first = run(scene, None, f64::INFINITY);
    let others =
        Vec::from_iter(left_out.iter().map(|&one| run(scene, Some(one), PATIENCE * first.seconds)));
    let seconds = (first.seconds + run(scene, None, f64::INFINITY).seconds) / 2.0;
    let relative = |run: Run| Run {
        seconds: run.seconds / seconds,
        iterations: run.iterations / first.iterations,
        ..run
    };
    [Run { seconds, ..first }].into_iter().chain(others.into_iter().map(relative)).collect()
}

fn cell(starts: &[Run]) -> String {
    let mean = |of: fn(&Run) -> f64| {
        starts.iter().map(of).product::<f64>().powf(1.0 / starts.len() as f64)
    };
    let mark = if starts.iter().all(|run| run.has_finished) { "" } else { ">" };
    let iterations = mean(|run| run.iterations);
    let digits = if iterations < 10.0 { 2 } else { 0 };
    format!(" {mark}{:.2}, {iterations:.digits$} |", mean(|run| run.seconds))
}

/// Every frame's preview and then every finer level. The time leaves out that of the hierarchy.
fn run(scene: &Arc<Scene>, without: Option<Acceleration>, most_seconds: f64) -> Run {
    let mut solver = Solver::new(scene, None, &Profile::default());
    without.into_iter().for_each(|acceleration| solver.leave_out(acceleration));
    let (begun, mut iterations, mut is_sound) = (Instant::now(), 0.0, true);
    let watch = &mut |progress: Progress| {
        iterations += f64::from(progress.iteration > 0);
        if begun.elapsed().as_secs_f64() > most_seconds { Err(Error::Interrupted) } else { Ok(()) }
    };
    while is_sound && (solver.state().frame < scene.time.last_frame || !solver.is_finest()) {
        let is_preview = solver.state().frame < scene.time.last_frame;
        let solved = if is_preview { solver.advance_frame(watch) } else { solver.refine(watch) };
        is_sound = solved.is_ok_and(|solved| solved.failure.is_none());
    }
    Run { seconds: begun.elapsed().as_secs_f64(), iterations, has_finished: is_sound }
}
