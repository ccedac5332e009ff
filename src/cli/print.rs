//! Printing that does not panic when the reader has gone, as `println!` does.

use std::io::{ErrorKind, Write, stderr, stdout};

use serde::Serialize;

use crate::error::{Error, Result};

/// A line on standard error.
pub(super) fn message(text: &str) {
    // There is nowhere left to report a failure.
    let _ = writeln!(stderr(), "{text}");
}

/// The same with no end of line.
pub(super) fn progress(text: &str) -> Result<()> {
    let _ = write!(stderr(), "{text}");
    Ok(())
}

/// A command's answer, on standard output.
pub(super) fn answer(text: &str) -> Result<()> {
    part(&format!("{}\n", text.trim_end()))
}

/// Some of one, at once. A reader that stops early has had all that it wants.
pub(super) fn part(text: &str) -> Result<()> {
    match write!(stdout(), "{text}").and_then(|()| stdout().flush()) {
        Err(error) if error.kind() != ErrorKind::BrokenPipe => {
            Err(Error::Machine(format!("standard output cannot be written: {error}")))
        }
        _ => Ok(()),
    }
}

pub(super) fn json(value: &impl Serialize) -> Result<()> {
    answer(&serde_json::to_string_pretty(value).expect("keys are strings"))
}

/// Rows of cells, with each column as wide as its widest.
pub(super) fn table<const N: usize>(rows: &[[String; N]]) -> String {
    let width =
        |column: usize| rows.iter().map(|row| row[column].chars().count()).max().unwrap_or(0);
    let widths: [usize; N] = std::array::from_fn(width);
    let line = |row: &[String; N]| {
        let cells = row.iter().zip(widths).map(|(cell, width)| format!("{cell:width$}  "));
        String::from_iter(cells).trim_end().to_owned() + "\n"
    };
    rows.iter().map(line).collect()
}
