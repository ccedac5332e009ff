//! `plica run --watch`.

use std::path::PathBuf;
use std::thread::sleep;
use std::time::{Duration, SystemTime};

use super::interrupt::Interrupt;
use super::{print, simulate};
use crate::error::{Error, Result};
use crate::run::{Devices, RunOptions};
use crate::{io, scene};

const INTERVAL: Duration = Duration::from_millis(150);

/// Each input, with its length and its time if it exists.
type Stamps = Vec<(PathBuf, Option<(u64, Option<SystemTime>)>)>;

/// Ends only when interrupted, or if there is nothing to watch.
pub(super) fn execute(options: &RunOptions, interrupt: &Interrupt) -> Result<()> {
    let mut seen = stamps(options, &vec![]);
    if seen.is_empty() {
        let name = scene::load(&options.scene, &options.overrides)?.name.clone();
        return Err(Error::Input(format!(
            "`--watch` needs a scene file; `plica scenes {name} --out .` writes one to edit"
        )));
    }
    let mut devices = Devices::default();
    loop {
        let outcome = simulate(options, &mut devices, interrupt);
        options.cancel.check()?;
        if let Err(error) = outcome {
            print::message(&format!("error: {error}"));
        }
        print::message("watching for changes; Ctrl-C stops");
        seen = next_change(options, &seen);
    }
}

/// Waits until the inputs differ from `seen` and have stopped changing, since a save takes a while.
fn next_change(options: &RunOptions, seen: &Stamps) -> Stamps {
    let mut latest = stamps(options, seen);
    loop {
        sleep(INTERVAL);
        let now = stamps(options, &latest);
        let before = std::mem::replace(&mut latest, now);
        if latest == before && latest != *seen {
            return latest;
        }
    }
}

fn stamps(options: &RunOptions, earlier: &Stamps) -> Stamps {
    let stamp = |path: PathBuf| {
        let about = path.metadata().ok().map(|about| (about.len(), about.modified().ok()));
        (path, about)
    };
    let named = Stamps::from_iter(
        scene::sources(&options.scene, &options.overrides).into_iter().map(stamp),
    );
    // Finding a mesh's other files means reading it, so that waits until something has changed.
    let others: Vec<PathBuf> = match earlier.strip_prefix(&named[..]) {
        Some(others) => others.iter().map(|(path, _)| path.clone()).collect(),
        None => named.iter().flat_map(|(path, _)| io::companions(path)).collect(),
    };
    named.into_iter().chain(others.into_iter().map(stamp)).collect()
}
