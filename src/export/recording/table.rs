//! A `frames.csv`. A frame's row is written after its meshes, so the rows say which frames are whole.

use super::listing::Listing;
use crate::error::Result;
use crate::io::results;

#[derive(Default)]
pub(in crate::export) struct Table {
    /// The first two are `frame` and `time`.
    pub columns: Vec<String>,
    /// A cell that holds no number is NaN.
    pub rows: Vec<Vec<f64>>,
}

impl Table {
    pub(super) fn read(listing: &Listing, file: &str) -> Result<Self> {
        let results::Table { columns, rows, fault } = results::Table::parse(&listing.text(file)?);
        if let Some(what) = fault {
            return Err(listing.damage(file, what));
        }
        let has_numbers = |&k: &usize| rows.values().any(|row| !row[k].is_empty());
        let mut order = Vec::from_iter((0..columns.len()).filter(has_numbers));
        order.sort_by_key(|&k| (columns[k] != "frame", columns[k] != "time"));
        let numbers =
            |row: &Vec<String>| order.iter().map(|&k| row[k].parse().unwrap_or(f64::NAN)).collect();
        Ok(Self {
            columns: order.iter().map(|&k| columns[k].clone()).collect(),
            rows: rows.values().map(numbers).collect(),
        })
    }

    /// Empty if the run has not written it.
    pub(super) fn read_if_any(listing: &Listing, file: &str) -> Result<Self> {
        if listing.holds(file) { Self::read(listing, file) } else { Ok(Self::default()) }
    }

    pub fn frames(&self) -> impl Iterator<Item = usize> {
        self.rows.iter().map(|row| row[0] as usize)
    }

    pub fn cell(&self, frame: usize, column: &str) -> Option<f64> {
        let row = self.rows.binary_search_by_key(&frame, |row| row[0] as usize).ok()?;
        Some(self.rows[row][self.columns.iter().position(|name| name == column)?])
            .filter(|cell| !cell.is_nan())
    }
}
