//! `plica run --watch`.

use std::path::PathBuf;
use std::thread::sleep;
use std::time::{Duration, SystemTime};

use super::{print, simulate};
use crate::error::{Error, Result};
use crate::run::Options;
use crate::scene;

const INTERVAL: Duration = Duration::from_millis(150);

/// Each input, with its length and its time if it exists.
type Stamps = Vec<(PathBuf, Option<(u64, Option<SystemTime>)>)>;

/// Ends only when interrupted, or if there is nothing to watch.
pub(super) fn execute(options: &Options) -> Result<()> {
    let mut seen = stamps(options);
    if seen.is_empty() {
        let name = scene::load(&options.scene, &options.overrides)?.name;
        return Err(Error::Input(format!(
            "`--watch` needs a scene file; `plica scenes {name} --out .` writes one to edit"
        )));
    }
    loop {
        if let Err(error) = simulate(options) {
            print::message(&format!("error: {error}"));
        }
        print::message("watching for changes; Ctrl-C stops");
        seen = next_change(options, &seen);
    }
}

/// Waits until the inputs differ from `seen` and have stopped changing, since a save takes a while.
fn next_change(options: &Options, seen: &Stamps) -> Stamps {
    let mut latest = stamps(options);
    loop {
        sleep(INTERVAL);
        let before = std::mem::replace(&mut latest, stamps(options));
        if latest == before && latest != *seen {
            return latest;
        }
    }
}

fn stamps(options: &Options) -> Stamps {
    let stamp = |path: PathBuf| {
        let about = path.metadata().ok().map(|about| (about.len(), about.modified().ok()));
        (path, about)
    };
    scene::sources(&options.scene, &options.overrides).into_iter().map(stamp).collect()
}
