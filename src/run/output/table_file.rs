//! Keeps `frames.csv` on the disk, where a spreadsheet may save over it at any time.

use super::folder::Folder;
use super::layout::{TABLE, frame_of_mesh};
use super::table::Table;
use crate::error::Result;
use crate::io::decode_text;
use crate::run::snapshot::Snapshot;

pub(super) struct TableFile {
    pub table: Table,
    /// What the folder knows it by.
    name: String,
    /// Its length, as this run left it.
    bytes: u64,
    /// For the user, and not yet told.
    pub notices: Vec<String>,
}

impl TableFile {
    /// The one whose path starts with `within`, with the columns of the snapshot and any rows that it has.
    pub fn open(folder: &mut Folder, within: &str, snapshot: &Snapshot) -> Result<Self> {
        let frames = folder.listed().filter_map(|file| frame_of_mesh(file.strip_prefix(within)?));
        let (name, frames) = (format!("{within}{TABLE}"), frames.collect());
        let mut table = Table::new(snapshot);
        table.adopt(&decode_text(&folder.read(&name)?), &frames);
        let mut file = Self { table, name, bytes: 0, notices: vec![] };
        file.reclaim(folder).map(|()| file)
    }

    /// Adds a last row, or else leaves all as it was.
    pub fn append(&mut self, folder: &mut Folder, snapshot: &Snapshot) -> Result<()> {
        self.reclaim_if_changed(folder)?;
        let row = self.table.insert(snapshot);
        let appended = folder.append(&self.name, row.as_bytes());
        appended
            .map(|()| self.bytes += row.len() as u64)
            .inspect_err(|_| self.table.remove_from(snapshot.frame))
    }

    pub fn rewrite(&mut self, folder: &mut Folder, change: impl FnOnce(&mut Table)) -> Result<()> {
        self.reclaim_if_changed(folder)?;
        change(&mut self.table);
        self.write(folder)
    }

    fn reclaim_if_changed(&mut self, folder: &mut Folder) -> Result<()> {
        match folder.path_of(&self.name).metadata() {
            Ok(about) if about.len() == self.bytes => Ok(()),
            _ => self.reclaim(folder),
        }
    }

    /// What another program has saved may hold more than our rows, so it is kept.
    fn reclaim(&mut self, folder: &mut Folder) -> Result<()> {
        if !self.table.covers(&folder.read(&self.name)?) {
            let (name, copy) = (&self.name, folder.set_aside(&self.name)?);
            self.notices.push(format!(
                "another program has saved {name}; that version is kept as {}",
                copy.display()
            ));
        }
        self.write(folder)
    }

    fn write(&mut self, folder: &mut Folder) -> Result<()> {
        let text = self.table.text();
        folder.write(&self.name, &text).map(|()| self.bytes = text.len() as u64)
    }
}
