//! The lines of `frames.csv`. Names start with a letter or digit and hold no punctuation but `_`
//! and `-`, so no cell needs quoting and none can be taken for a formula.

use std::collections::BTreeMap;

use crate::geometry::Vec3;
use crate::run::snapshot::Snapshot;

pub(super) fn header(snapshot: &Snapshot) -> String {
    Vec::from_iter(cells(snapshot).into_iter().map(|(column, _)| column)).join(",") + "\n"
}

pub(super) fn row(snapshot: &Snapshot) -> String {
    Vec::from_iter(cells(snapshot).into_iter().map(|(_, value)| value)).join(",") + "\n"
}

/// A whole table: the rows of `earlier`, and the snapshot's in its place among them.
pub(super) fn with_row(earlier: &str, snapshot: &Snapshot) -> String {
    let mut rows = rows(earlier);
    rows.insert(snapshot.frame, row(snapshot));
    header(snapshot) + &String::from_iter(rows.into_values())
}

/// A whole table that ends with the snapshot's frame.
pub(super) fn up_to(earlier: &str, snapshot: &Snapshot) -> String {
    let mut rows = rows(earlier);
    rows.retain(|&frame, _| frame <= snapshot.frame);
    rows.entry(snapshot.frame).or_insert_with(|| row(snapshot));
    header(snapshot) + &String::from_iter(rows.into_values())
}

/// Each row by its frame.
pub(super) fn rows(table: &str) -> BTreeMap<usize, String> {
    let numbered = |line: &str| Some((line.split_once(',')?.0.parse().ok()?, format!("{line}\n")));
    // A power cut may have left part of a row.
    let whole = table.split_inclusive('\n').filter(|line| line.ends_with('\n'));
    whole.map(str::trim_end).filter_map(numbered).collect()
}

/// Each a column's name and its value.
fn cells(snapshot: &Snapshot) -> Vec<(String, String)> {
    let count = |column: &str, value: usize| (column.to_owned(), value.to_string());
    // Debug gives the fewest digits that read back exactly. Adding zero turns -0 into 0.
    let number = |column: &str, value: f64| (column.to_owned(), format!("{:?}", value + 0.0));
    let vector = |stem: &str, value: Vec3| {
        [("x", value.x), ("y", value.y), ("z", value.z)]
            .map(|(axis, x)| number(&format!("{stem}_{axis}"), x))
    };
    let Snapshot { effort, totals, .. } = snapshot;
    let mut cells = vec![count("frame", snapshot.frame), number("time", snapshot.time)];
    cells.extend(snapshot.level.map(|level| count("level", level.number)));
    cells.extend([
        number("wall_seconds", effort.seconds),
        count("steps", effort.steps),
        number("mass", totals.sums.mass),
        number("kinetic_energy", totals.sums.kinetic_energy),
        number("elastic_energy", totals.sums.elastic_energy),
    ]);
    cells.extend(vector("momentum", totals.sums.momentum));
    cells.extend(vector("angular_momentum", totals.sums.angular_momentum));
    cells.extend([count("triangles", totals.triangles), count("particles", totals.particles)]);
    for support in &snapshot.supports {
        cells.extend(vector(&format!("{}.displacement", support.name), support.displacement));
        cells.extend(vector(&format!("{}.force", support.name), support.force));
    }
    cells
}
