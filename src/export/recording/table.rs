//! A `frames.csv`. A frame's row is written after its meshes, so the rows say which frames are whole.

use super::listing::Listing;
use crate::error::Result;

#[derive(Default)]
pub(in crate::export) struct Table {
    /// The first two are `frame` and `time`.
    pub columns: Vec<String>,
    pub rows: Vec<Vec<f64>>,
}

impl Table {
    pub(super) fn read(listing: &Listing, file: &str) -> Result<Self> {
        Self::parse(&listing.text(file)?).map_err(|what| listing.damage(file, what))
    }

    /// Empty if the run has not written it.
    pub(super) fn read_if_any(listing: &Listing, file: &str) -> Result<Self> {
        if listing.holds(file) { Self::read(listing, file) } else { Ok(Self::default()) }
    }

    fn parse(text: &str) -> std::result::Result<Self, String> {
        // A run that is going, or was killed, may be part of the way through a row.
        let mut lines = text[..text.rfind('\n').unwrap_or(0)].lines();
        let columns = Vec::from_iter(lines.next().unwrap_or("").split(',').map(String::from));
        if !columns.starts_with(&["frame".into(), "time".into()]) {
            return Err("line 1 does not start with `frame,time`".into());
        }
        let mut rows = Vec::<Vec<f64>>::new();
        for (number, line) in (2..).zip(lines).filter(|(_, line)| !line.trim().is_empty()) {
            let row: Option<Vec<f64>> = line.split(',').map(|x| x.trim().parse().ok()).collect();
            let row = row.filter(|row| row.len() == columns.len());
            let row = row.ok_or(format!("line {number} is not {} numbers", columns.len()))?;
            let is_frame = row[0] >= 0.0 && row[0].fract() == 0.0;
            if !is_frame || rows.last().is_some_and(|before| before[0] >= row[0]) {
                return Err(format!("line {number} is not of a later frame"));
            }
            rows.push(row);
        }
        Ok(Self { columns, rows })
    }

    pub fn frames(&self) -> impl Iterator<Item = usize> {
        self.rows.iter().map(|row| row[0] as usize)
    }

    pub fn cell(&self, frame: usize, column: &str) -> Option<f64> {
        let row = self.rows.binary_search_by_key(&frame, |row| row[0] as usize).ok()?;
        Some(self.rows[row][self.columns.iter().position(|own| own == column)?])
    }
}
