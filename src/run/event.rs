//! What a run has to tell while it works.

use std::path::PathBuf;

use super::work::LevelReport;
use crate::error::Result;
use crate::progressive::Progress;
use crate::written::Written;

pub(crate) enum Event<'a> {
    /// A line for the user to read.
    Notice(&'a str),
    /// The folder of results is taken, and from now on a cancelled run has something to save.
    Began,
    /// A solve begins.
    Solving {
        frame: usize,
        last_frame: usize,
        level: usize,
        levels: usize,
    },
    Iterated(Progress),
    /// A frame has been solved at full resolution.
    Solved,
    /// The last frame has been solved on a level, and written.
    LevelDone {
        level: usize,
        levels: usize,
        report: &'a LevelReport,
    },
    /// A previewed frame has reached full resolution, and is written.
    FrameRefined {
        frame: usize,
    },
    /// A dynamic solver has come this share of the way to a frame.
    Stepped {
        frame: usize,
        last_frame: usize,
        share: f64,
    },
    /// It has reached the last.
    Simulated {
        size: &'a str,
        steps: usize,
        seconds: f64,
    },
}

pub(crate) type Listener<'a> = &'a mut (dyn FnMut(Event) + Send);

/// Keeps the notices of some work that returns its folder.
pub(super) fn quietly(work: impl FnOnce(Listener) -> Result<PathBuf>) -> Result<Written> {
    let mut notices = vec![];
    let path = work(&mut |event| {
        if let Event::Notice(notice) = event {
            notices.push(notice.into());
        }
    })?;
    Ok(Written { path, notices })
}
