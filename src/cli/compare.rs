//! `plica compare`.

use serde::Serialize;

use super::arguments::Compare;
use super::print;
use super::progress::Display;
use crate::error::Result;
use crate::gpu::Exchange;
use crate::run::{Comparison, Cost, compare};

/// The text shows so many, and JSON all.
const KERNELS: usize = 8;

#[derive(Serialize)]
struct Answer {
    #[serde(flatten)]
    comparison: Comparison,
    tolerance: Option<f64>,
    within_tolerance: bool,
}

/// Returns whether the two runs stayed within the tolerance.
pub(super) fn execute(arguments: Compare) -> Result<bool> {
    let (tolerance, json, mut display) = (arguments.tolerance, arguments.json, Display::new());
    let comparison = compare(&arguments.options(), &mut |event| display.show(event))?;
    drop(display);
    let limit = tolerance.unwrap_or(f64::INFINITY);
    let apart = comparison.difference.iter().filter(|&(_, &distance)| distance > limit);
    let complaints = Vec::from_iter(apart.map(|(name, distance)| {
        format!("`{name}` differs by {distance:.2e} m, which is past the tolerance of {limit:e} m")
    }));
    let within_tolerance = complaints.is_empty();
    if json {
        print::json(&Answer { comparison, tolerance, within_tolerance })?;
    } else {
        print::answer(&as_text(&comparison))?;
    }
    complaints.iter().for_each(|complaint| print::message(complaint));
    Ok(within_tolerance)
}

fn as_text(comparison: &Comparison) -> String {
    let time = |seconds: Option<f64>| seconds.map_or("-".into(), |seconds| format!("{seconds:.3}"));
    let error = |error: Option<f64>| error.map_or("-".into(), |error| format!("{error:.1e}"));
    let mut stages =
        vec![["stage", "calls", "CPU s", "GPU s", "error", "worst call"].map(String::from)];
    stages.extend(comparison.stages.iter().map(|(name, stage)| {
        let [cpu, gpu] = [stage.cpu_seconds, stage.gpu_seconds].map(time);
        [
            name.clone(),
            stage.calls.to_string(),
            cpu,
            gpu,
            error(stage.error),
            error(stage.worst_error),
        ]
    }));
    let cost = |Cost { seconds, steps }: &Cost| format!("{steps} steps in {seconds:.2} s");
    let adapter = &comparison.adapter;
    let mut totals = vec![
        ["CPU".into(), cost(&comparison.cpu)],
        ["GPU".into(), format!("{} on {adapter}", cost(&comparison.gpu))],
    ];
    let Exchange { dispatches, readbacks, bytes_up, bytes_down } = comparison.traffic.per_step;
    let (up, down) = (bytes_up / 1e3, bytes_down / 1e3);
    let traffic = format!(
        "{dispatches:.1} dispatches, {readbacks:.2} readbacks, {up:.1} kB up, {down:.1} kB down"
    );
    totals.push(["each step".into(), traffic]);
    let differences = comparison.difference.iter();
    totals.extend(
        differences
            .map(|(name, distance)| ["difference".into(), format!("{name}: {distance:.2e} m")]),
    );
    let slowest = comparison.traffic.slowest();
    let mut kernels = vec![["slowest kernels", "launches", "GPU s"].map(String::from)];
    kernels.extend(
        slowest.into_iter().take(KERNELS).map(|(name, kernel)| {
            [name.clone(), kernel.launches.to_string(), time(kernel.seconds)]
        }),
    );
    [print::table(&stages), print::table(&kernels), print::table(&totals)].join("\n")
}
