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
            let header =
                records.by_ref().take(2).find(|own| own.iter().any(|name| name == "time"))?;
            Some((header.iter().position(|name| name == "frame")?, header, records))
        });
        let Some((frame_column, header, records)) = found else {
            let fault = Some("line 1 does not name the columns `frame` and `time`".into());
            return Self { fault, ..Self::default() };
        };
        let mut table =
            Self { columns: header.iter().map(String::from).collect(), ..Self::default() };
        for record in records {
            let cells = Vec::from_iter(record.iter().map(|cell| number(cell).unwrap_or_default()));
            // Other rows are the user's own, such as totals.
            let Some(frame) = cells.get(frame_column).and_then(|cell| whole(cell)) else {
                continue;
            };
            if cells.len() == header.len() {
                table.rows.entry(frame).or_insert(cells);
            } else {
                let (line, count) = (record.position().map_or(0, |own| own.line()), header.len());
                table.fault.get_or_insert(format!("line {line} does not have {count} cells"));
            }
        }
        table
    }
}

fn records(text: &str, separator: u8) -> impl Iterator<Item = StringRecord> {
    let mut reader = ReaderBuilder::new();
    reader.delimiter(separator).has_headers(false).flexible(true).trim(Trim::All);
    reader.from_reader(text.as_bytes()).into_records().flatten()
}

fn number(cell: &str) -> Option<String> {
    Some(cell.replace(',', ".")).filter(|cell| cell.parse::<f64>().is_ok())
}

fn whole(cell: &str) -> Option<usize> {
    let value: f64 = cell.parse().ok()?;
    Some(value as usize).filter(|&whole| whole as f64 == value)
}
