//! What each acceleration of Newton's method is worth: whole runs without it, against runs with all.

use std::sync::Arc;
use std::time::Instant;

use crate::error::{Error, Result};
use crate::profile::Profile;
use crate::progressive::{Acceleration, Solver};
use crate::scene::{self, Scene};

/// Built-in scenes, each with its shells and an edge length that takes it a few seconds.
const SCENES: [(&str, &[&str], f64); 7] = [
    ("drape", &["sheet"], 0.019),
    ("twist", &["mat"], 0.024),
    ("can", &["can"], 0.0028),
    ("dome", &["dome"], 0.024),
    ("plate-shear", &["plate"], 0.019),
    ("pumpkin", &["pumpkin"], 0.0042),
    ("cage", &["first", "second", "third"], 0.008),
];
/// Each start has another mesh, and so other wrinkles: that edge length times one of these.
const STARTS: [f64; 3] = [0.96, 1.0, 1.04];
/// A run is stopped once it has taken so many times as long as that with all accelerations.
const PATIENCE: f64 = 3.0;

#[derive(Clone, Copy)]
struct Run {
    seconds: f64,
    iterations: f64,
    has_finished: bool,
}

/// Hands `print` the rows of a table in Markdown. Each cell has geometric means over the starts, of
/// the time and the iterations over those with all accelerations. A `>` marks a run that was stopped
/// or failed. Only the scenes and accelerations that `only` names are run, or all if it names none.
pub fn accelerations(only: &[String], mut print: impl FnMut(String)) -> Result<()> {
    let chosen = |names: Vec<String>| {
        let takes_all = !names.iter().any(|name| only.contains(name));
        move |&k: &usize| takes_all || only.contains(&names[k])
    };
    let is_chosen = chosen(SCENES.iter().map(|scene| scene.0.into()).collect());
    let (mut names, mut starts) = (vec![], vec![]);
    for (name, shells, edge) in (0..SCENES.len()).filter(is_chosen).map(|k| SCENES[k]) {
        names.push(format!("`{name}`"));
        for factor in STARTS {
            let setting = |shell: &&str| format!("shell.{shell}.shape.edge={}", factor * edge);
            let scene = scene::load(name, &Vec::from_iter(shells.iter().map(setting)))?;
            starts.push((run(&scene, None, f64::INFINITY), scene));
        }
    }
    print(format!("| Without | {} |\n|---|{}", names.join(" | "), "---|".repeat(names.len())));
    print(row("None (seconds, iterations)", starts.iter().map(|start| start.0)));
    let is_chosen = chosen(Acceleration::ALL.iter().map(|one| format!("{one:?}")).collect());
    for without in (0..Acceleration::ALL.len()).filter(is_chosen).map(|k| Acceleration::ALL[k]) {
        let relative = starts.iter().map(|(with_all, scene)| {
            let run = run(scene, Some(without), PATIENCE * with_all.seconds);
            let seconds = run.seconds / with_all.seconds;
            Run { seconds, iterations: run.iterations / with_all.iterations, ..run }
        });
        print(row(&format!("{without:?}"), relative));
    }
    Ok(())
}

fn row(title: &str, runs: impl Iterator<Item = Run>) -> String {
    let cell = |starts: &[Run]| {
        let mean = |of: fn(&Run) -> f64| {
            starts.iter().map(of).product::<f64>().powf(1.0 / starts.len() as f64)
        };
        let mark = if starts.iter().all(|run| run.has_finished) { "" } else { ">" };
        format!(" {mark}{:.2}, {:.2} |", mean(|run| run.seconds), mean(|run| run.iterations))
    };
    format!("| {title} |{}", String::from_iter(Vec::from_iter(runs).chunks(STARTS.len()).map(cell)))
}

/// Every frame's preview and then every finer level. The time leaves out that of the hierarchy.
fn run(scene: &Arc<Scene>, without: Option<Acceleration>, most_seconds: f64) -> Run {
    let mut solver = Solver::new(scene, None, &Profile::default());
    without.into_iter().for_each(|acceleration| solver.leave_out(acceleration));
    let (begun, mut iterations, mut is_sound) = (Instant::now(), 0.0, true);
    let watch = &mut |progress: crate::implicit::Progress| {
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
