//! `plica export`.

use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};

use super::arguments::Export;
use super::print;
use crate::error::Result;
use crate::export::{Event, ExportOptions, export_with};

const TICKS: u64 = 1000;

pub(super) fn execute(arguments: &Export) -> Result<()> {
    let Export { folder, file, object } = arguments;
    let options = ExportOptions { objects: object.clone(), ..ExportOptions::new(folder, file) };
    let style = ProgressStyle::with_template("{elapsed:>4} exporting [{bar:24}]");
    let style = style.expect("the template is sound").progress_chars("=> ");
    let bar = ProgressBar::new(TICKS).with_style(style).with_finish(ProgressFinish::AndClear);
    export_with(&options, &mut |event| match event {
        Event::Notice(text) => bar.suspend(|| print::message(&format!("note: {text}"))),
        Event::Progress(share) => bar.set_position((share * TICKS as f64) as u64),
    })?;
    drop(bar);
    let size = file.metadata().map(|about| format!(", {:.2} MB", about.len() as f64 / 1e6));
    print::message(&format!("wrote {}{}", file.display(), size.unwrap_or_default()));
    Ok(())
}
