//! The result files of a run, made from snapshots.

mod earlier;
mod folder;
mod layout;
mod manifest;
mod pictures;
mod table;

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use super::report::Report;
use super::snapshot::Snapshot;
use crate::error::Result;
use crate::geometry::TriMesh;
use crate::io::Contents;
use crate::io::results::{self, Dataset, Encoded, Format, Polygons, View};
use crate::scene::{Scene, Timeline};
pub(super) use earlier::EarlierRun;
use folder::Folder;
use layout::{
    CONFLICTS, FINAL_TABLE, INDEX, LATEST_STATE, PICTURE, PREVIOUS_STATE, Place, REFINED, REPORT,
    SCENE, TABLE,
};

pub(super) struct Output {
    folder: Folder,
    /// What the files' paths start with: nothing, or a subfolder and a slash.
    within: &'static str,
    format: Format,
    time: Timeline,
    /// For OBJ, by the names of their objects.
    polygons: BTreeMap<String, Polygons>,
    /// The latest frame on the coarsest level.
    preview: Snapshot,
}

impl Output {
    /// Removes an earlier run's files, once it is sure that nothing stands in this run's way, and
    /// writes frame 0.
    pub fn create(path: &Path, scene: &Scene, start: Snapshot) -> Result<Self> {
        let mut folder = Folder::open(path, scene.input_files())?;
        folder.start_afresh(layout::planned_files(scene, &start))?;
        let mut output = Self::new(folder, "", scene, start.clone())?;
        output.write(TABLE, table::header(&start).as_bytes())?;
        output.frame(start)?;
        Ok(output)
    }

    /// The same within a run's `refined/`, but frames that were refined before are kept.
    pub fn refined(run: EarlierRun, scene: &Scene, start: &Snapshot) -> Result<Self> {
        let EarlierRun(mut folder) = run;
        let is_replaced =
            |file: &str| file.strip_prefix(REFINED).is_some_and(|file| !file.starts_with("frames"));
        let planned = layout::planned_files(scene, start).map(|file| format!("{REFINED}{file}"));
        folder.make_way(planned, is_replaced)?;
        let mut output = Self::new(folder, REFINED, scene, start.clone())?;
        output.refined_frame(start)?;
        Ok(output)
    }

    /// Removes only what comes after `reached`.
    pub fn resumed(
        run: EarlierRun,
        scene: &Scene,
        reached: Snapshot,
        preview: Option<Snapshot>,
    ) -> Result<Self> {
        let EarlierRun(mut folder) = run;
        let planned = layout::planned_files(scene, &reached);
        folder.make_way(planned, |file| layout::comes_after(file, &reached))?;
        let table = table::up_to(&folder.text_of(TABLE), &reached);
        folder.write(TABLE, table.as_bytes())?;
        Self::new(folder, "", scene, preview.unwrap_or(reached))
    }

    fn new(folder: Folder, within: &'static str, scene: &Scene, preview: Snapshot) -> Result<Self> {
        let files = scene.surface_files().filter(|_| scene.format == Format::Obj);
        let polygons = files.map(|(name, path, part, is_mirrored)| {
            Ok((name.into(), Polygons::of_input(path, part, is_mirrored)?))
        });
        let (format, time, polygons) = (scene.format, scene.time, polygons.collect::<Result<_>>()?);
        let mut output = Self { folder, within, format, time, polygons, preview };
        output.write(SCENE, scene.resolved_json().as_bytes()).map(|()| output)
    }

    pub fn path(&self) -> PathBuf {
        self.folder.path_of(self.within)
    }

    pub fn frame(&mut self, snapshot: Snapshot) -> Result<()> {
        let place = Place::Frame(snapshot.frame);
        self.meshes(place, &snapshot)?;
        let appended = self.folder.append(TABLE, table::row(&snapshot).as_bytes());
        appended.inspect_err(|_| self.withdraw(place, &snapshot))?;
        self.set_preview(snapshot);
        Ok(())
    }

    /// Frames may be refined in any order, and more than once.
    pub fn refined_frame(&mut self, snapshot: &Snapshot) -> Result<()> {
        self.meshes(Place::Frame(snapshot.frame), snapshot)?;
        self.write(TABLE, table::with_row(&self.table(), snapshot).as_bytes())
    }

    fn table(&self) -> String {
        self.folder.text_of(&self.in_folder(TABLE))
    }

    /// Lists the frames so far for ParaView, if they are in its format.
    pub fn index(&mut self) -> Result<()> {
        if self.format != Format::Vtu {
            return Ok(());
        }
        let Snapshot { bodies, swarms, .. } = &self.preview;
        let objects = bodies.iter().map(|body| (&body.name, body.moves));
        let objects = objects.chain(swarms.iter().map(|swarm| (&swarm.name, true)));
        let datasets = table::rows(&self.table()).into_keys().flat_map(|frame| {
            let time = self.time.time_of(frame);
            objects.clone().enumerate().map(move |(part, (name, moves))| {
                let file = Place::Frame(if moves { frame } else { 0 }).file_of(name, Format::Vtu);
                Dataset { time, part, name, file }
            })
        });
        let index = results::index(datasets);
        self.write(INDEX, index.as_bytes())
    }

    pub fn set_preview(&mut self, snapshot: Snapshot) {
        self.preview = snapshot;
    }

    pub fn checkpoint(&mut self, frame: usize, sealed: &impl Contents) -> Result<()> {
        self.write(&layout::state_file(frame), sealed)
    }

    /// For states that are too large to keep one of for every frame.
    pub fn latest_checkpoint(&mut self, sealed: &impl Contents) -> Result<()> {
        self.folder.rotate(LATEST_STATE, PREVIOUS_STATE, sealed)
    }

    pub fn level(&mut self, level: usize, snapshot: &Snapshot) -> Result<()> {
        self.meshes(Place::Level(level), snapshot)
    }

    pub fn prolonged_level(&mut self, level: usize, snapshot: &Snapshot) -> Result<()> {
        self.meshes(Place::Prolonged(level), snapshot)
    }

    pub fn latest_picture(&mut self, title: &str) -> Result<()> {
        self.write(PICTURE, &pictures::single(title, &self.preview))
    }

    pub fn final_state(&mut self, snapshot: &Snapshot) -> Result<()> {
        self.meshes(Place::Final, snapshot)?;
        self.write(FINAL_TABLE, table::with_row("", snapshot).as_bytes())?;
        self.write(PICTURE, &pictures::result(&self.preview, snapshot))
    }

    /// Returns the folder that the meshes are in.
    pub fn failed_state(&mut self, snapshot: &Snapshot) -> Result<PathBuf> {
        self.meshes(Place::Failed, snapshot)?;
        self.write(PICTURE, &pictures::failure(&self.preview, snapshot))?;
        Ok(self.path().join("failed"))
    }

    pub fn report(&mut self, report: &mut Report) -> Result<()> {
        self.write(REPORT, report.json().as_bytes())
    }

    /// Leaves all of the objects there, or none.
    fn meshes(&mut self, place: Place, snapshot: &Snapshot) -> Result<()> {
        let written = objects(place, snapshot).try_for_each(|(name, view)| {
            let polygons = self.polygons.get(name).filter(|_| place.is_full());
            let file = self.in_folder(&place.file_of(name, self.format));
            self.folder.write(&file, &Encoded(self.format, &View { polygons, ..view }))
        });
        written.inspect_err(|_| self.withdraw(place, snapshot))
    }

    fn withdraw(&self, place: Place, snapshot: &Snapshot) {
        for (name, _) in objects(place, snapshot) {
            self.folder.withdraw(&self.in_folder(&place.file_of(name, self.format)));
        }
    }

    fn write(&mut self, file: &str, contents: &(impl Contents + ?Sized)) -> Result<()> {
        self.folder.write(&self.in_folder(file), contents)
    }

    /// The name that the folder knows one of this output's files by.
    fn in_folder(&self, file: &str) -> String {
        format!("{}{file}", self.within)
    }
}

fn objects(place: Place, snapshot: &Snapshot) -> impl Iterator<Item = (&str, View<'_>)> {
    let bodies = snapshot.bodies.iter().filter(move |body| place.holds(body));
    let swarms = snapshot.swarms.iter().map(|swarm| (swarm.name.as_str(), swarm.view()));
    bodies.map(|body| (body.name.as_str(), body.view())).chain(swarms)
}

/// Writes the triangles that stop a scene from starting, beside any earlier results.
pub(super) fn show_conflicts(path: &Path, scene: &Scene, triangles: &TriMesh) -> Result<PathBuf> {
    let mut folder = Folder::open(path, scene.input_files())?;
    folder.write(CONFLICTS, &Encoded(Format::Ply, &View::of(triangles)))?;
    Ok(folder.path_of(CONFLICTS))
}
