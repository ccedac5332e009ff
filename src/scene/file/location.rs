//! Finding a value in the text of a scene, and showing that place.

use serde::de::IgnoredAny;
use serde_json::Deserializer;
use toml::de::{DeTable, DeValue};

use super::document::Step;
use super::syntax::Syntax;

/// Of a long line, this many characters are shown on each side of the place.
const CONTEXT: usize = 60;

/// The byte at which a value's key starts, or an item of a list. The root has none.
pub(super) fn offset_of(steps: &[Step], text: &str, syntax: Syntax) -> Option<usize> {
    match syntax {
        Syntax::Toml => in_toml(steps, text),
        Syntax::Json => in_json(steps, text),
    }
}

fn in_toml(steps: &[Step], text: &str) -> Option<usize> {
    let root = DeValue::Table(DeTable::parse(text).ok()?.into_inner());
    let (mut value, mut start) = (&root, None);
    for step in steps {
        let (span, child) = match step {
            Step::Key(key) => {
                let (key, child) = value.as_table()?.get_key_value(key.as_str())?;
                (key.span(), child)
            }
            Step::Index(index) => value.get(*index).map(|child| (child.span(), child))?,
        };
        (value, start) = (child.get_ref(), Some(span.start));
    }
    start
}

/// JSON's parser keeps no places, but it says how far it has read.
fn in_json(steps: &[Step], text: &str) -> Option<usize> {
    let after_value = |rest: &str| {
        let mut values = Deserializer::from_str(rest).into_iter::<IgnoredAny>();
        values.next()?.ok()?;
        Some(text[text.len() - rest.len() + values.byte_offset()..].trim_start())
    };
    let (mut rest, mut start) = (text.trim_start(), None);
    for step in steps {
        for index in 0.. {
            rest = rest.strip_prefix(['{', '[', ','])?.trim_start();
            start = Some(text.len() - rest.len());
            let is_wanted = match step {
                Step::Index(wanted) => index == *wanted,
                Step::Key(wanted) => {
                    let key: String = Deserializer::from_str(rest).into_iter().next()?.ok()?;
                    rest = after_value(rest)?.strip_prefix(':')?.trim_start();
                    key == *wanted
                }
            };
            if is_wanted {
                break;
            }
            rest = after_value(rest)?;
        }
    }
    start
}

/// The byte at a line and a column, both counted from 1.
pub(super) fn offset_at(text: &str, line: usize, column: usize) -> usize {
    let before = text.split_inclusive('\n').take(line.saturating_sub(1));
    before.map(str::len).sum::<usize>() + column.saturating_sub(1)
}

/// The number of the line that holds a byte, and that line with a mark under the byte.
pub(super) fn excerpt(text: &str, offset: usize) -> (usize, String) {
    // What is missing at the end of the text is missing from its last line.
    let (before, after) =
        text.split_at(text.floor_char_boundary(offset.min(text.trim_end().len())));
    let number = before.matches('\n').count() + 1;
    let before = clipped(before.chars().rev().take_while(|&c| c != '\n'));
    let after = clipped(after.chars().take_while(|&c| c != '\n'));
    let line = String::from_iter(before.iter().rev().chain(&after));
    let (margin, indent) = (" ".repeat(number.to_string().len()), " ".repeat(before.len()));
    (number, format!("  {number} | {}\n  {margin} | {indent}^", line.trim_end()))
}

/// Also blanks what would move a terminal's cursor.
fn clipped(mut characters: impl Iterator<Item = char>) -> Vec<char> {
    let shown = characters.by_ref().take(CONTEXT).map(|c| if c.is_control() { ' ' } else { c });
    let mut shown = Vec::from_iter(shown);
    if shown.len() == CONTEXT && characters.next().is_some() {
        shown.extend(['.'; 3]);
    }
    shown
}
