//! Reads a `frames.csv`, as a run wrote it or as a spreadsheet has saved it since: with other
//! separators, decimal commas, quotes, and columns or rows that were moved or added.

use std::collections::BTreeMap;

use csv::{ReaderBuilder, StringRecord, Trim};

const SEPARATORS: [u8; 3] = *b",;\t";

#[derive(Debug, Default, PartialEq)]
pub(crate) struct Table {
    pub columns: Vec<String>,
    /// By frame. A cell is a number as Rust reads it, or empty.
    pub rows: BTreeMap<usize, Vec<String>>,
    /// The first line that could not be understood, and why.
    pub fault: Option<String>,
}

impl Table {
    pub fn parse(text: &str) -> Self {
        // A run that is going, or was killed, may be part of the way through a row. The spreadsheets
        // that leave the last line open end the others with CR.
        let text = if text.contains('\r') { text } else { &text[..text.rfind('\n').unwrap_or(0)] };
        let found = SEPARATORS.into_iter().find_map(|separator| {
            let mut records = records(text, separator);
            // Excel may put `sep=;` before it.
            let mut headers =
                records.by_ref().take(2).map(|record| Vec::from_iter(record.iter().map(column)));
            let place =
                |columns: &[String], name: &str| columns.iter().position(|heading| heading == name);
            let (places, columns) = headers.find_map(|headings| {
                Some((place(&headings, "frame").zip(place(&headings, "time"))?, headings))
            })?;
            Some((places, columns, Vec::from_iter(records)))
        });
        let Some(((frame, time), columns, records)) = found else {
            let fault = Some("line 1 does not name the columns `frame` and `time`".into());
            return Self { fault, ..Self::default() };
        };
        // Beside decimal points, commas part thousands.
        let has_points =
            records.iter().any(|record| record.get(time).is_some_and(|time| time.contains('.')));
        let comma = if has_points { "" } else { "." };
        let (count, mut table) = (columns.len(), Self { columns, ..Self::default() });
        for record in records {
            let number = |cell: &str| {
                Some(cell.replace(',', comma)).filter(|number| number.parse::<f64>().is_ok())
            };
            let mut cells =
                Vec::from_iter(record.iter().map(|cell| number(cell).unwrap_or_default()));
            // Other rows are the user's own, and so are remarks at the end of one.
            let Some(frame) = cells.get(frame).and_then(|cell| whole(cell)) else { continue };
            while cells.len() > count && cells.pop_if(|last| last.is_empty()).is_some() {}
            if cells.len() == count {
                table.rows.entry(frame).or_insert(cells);
            } else {
                let line = record.position().map_or(0, |position| position.line());
                table.fault.get_or_insert(format!("line {line} does not have {count} cells"));
            }
        }
        table
    }
}

/// Without a unit or capitals that were added to it. Those of an object's name are its own.
fn column(heading: &str) -> String {
    let name = heading.split(' ').next().unwrap_or_default();
    if name.contains('.') { name.into() } else { name.to_lowercase() }
}

fn records(text: &str, separator: u8) -> impl Iterator<Item = StringRecord> {
    let mut reader = ReaderBuilder::new();
    reader.delimiter(separator).has_headers(false).flexible(true).trim(Trim::All);
    reader.from_reader(text.as_bytes()).into_records().flatten()
}

fn whole(cell: &str) -> Option<usize> {
    let value: f64 = cell.parse().ok()?;
    Some(value as usize).filter(|&whole| whole as f64 == value)
}
