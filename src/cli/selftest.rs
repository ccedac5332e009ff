//! `plica devices --test`.

use std::collections::BTreeSet;

use serde::Serialize;

use super::arguments::Devices;
use super::print;
use crate::error::Result;
use crate::gpu::{Adapter, Request};
use crate::io::results::PROGRAM;
use crate::run::on_threads;
use crate::selftest::{self, Event, Outcome, Stage};

#[derive(Serialize)]
struct Answer<'a> {
    program: &'static str,
    adapter: &'a Adapter,
    passed: bool,
    kernels: BTreeSet<&'a String>,
    checks: &'a [Outcome],
}

/// Returns whether every check passed.
pub(super) fn execute(Devices { json, adapter, poison, .. }: &Devices) -> Result<bool> {
    let adapter = &Request::any(adapter.as_deref()).find()?;
    let tested = adapter.with_driver();
    // A check is named before it runs, in case its driver brings the program down.
    let show = |text: &str| if *json { print::progress(text) } else { print::part(text) };
    show(&format!("testing {tested}\n"))?;
    let listener = |event: Event| match event {
        Event::Began(name) => show(&format!("  {name:32}")),
        Event::Ended(outcome) => {
            show(&summary(outcome)).and_then(|()| print::progress(&faults(outcome)))
        }
    };
    let checks = &on_threads(None, || selftest::run(adapter, poison.as_deref(), listener))?;
    let kernels = BTreeSet::from_iter(checks.iter().flat_map(|check| check.launched.keys()));
    let failed = Vec::from_iter(checks.iter().filter(|check| !check.passed));
    let passed = failed.is_empty();
    if passed {
        show(&format!("all {} kernels agree with the CPU\n", kernels.len()))?;
    }
    if *json {
        print::json(&Answer { program: PROGRAM, adapter, passed, kernels, checks })?;
    }
    if !passed {
        let names =
            Vec::from_iter(failed.iter().map(|check| format!("`{}`", check.name))).join(", ");
        print::message(&format!("{tested}, does not agree with the CPU in {names}"));
    }
    Ok(passed)
}

fn summary(outcome: &Outcome) -> String {
    let worst = outcome.stages.iter().max_by(|a, b| a.error.total_cmp(&b.error));
    let worst = worst
        .filter(|_| outcome.passed)
        .map(|stage| format!("  largest error {:.0e}, in {}", stage.error, stage.name));
    let verdict = if outcome.passed { "ok" } else { "FAILED" };
    format!("{verdict:6} {:5.1} s{}\n", outcome.seconds, worst.unwrap_or_default())
}

fn faults(Outcome { error, stages, .. }: &Outcome) -> String {
    let differing = stages.iter().filter(|stage| !stage.passed);
    let lines = differing.map(|Stage { name, error, limit, kernels, .. }| {
        let kernels = Vec::from_iter(kernels.iter().map(String::as_str)).join(", ");
        format!(
            "`{name}` is off by {error:.1e}, where {limit:e} is allowed; its kernels are {kernels}"
        )
    });
    lines.chain(error.clone()).map(|line| format!("    {line}\n")).collect()
}
