//! The result files of a run, made from snapshots.

mod earlier;
mod folder;
pub(crate) mod layout;
mod manifest;
mod pictures;
mod source;
mod table;
mod table_file;

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use super::snapshot::Snapshot;
use crate::error::Result;
use crate::geometry::TriMesh;
use crate::io::results::{self, Dataset, Encoded, Format, Polygons, View};
use crate::io::{Contents, Draft};
use crate::scene::{Scene, Timeline};
pub(super) use earlier::EarlierRun;
use folder::Folder;
use layout::{
    CONFLICTS, FAILED_PICTURE, FINAL_TABLE, INDEX, LATEST_STATE, PICTURE, PREVIOUS_STATE, Place,
    REFINED, SCENE, SOURCE, TABLE,
};
pub(super) use source::{default_folder, usual_folder};
use table::Table;
use table_file::TableFile;

pub(super) struct Output {
    folder: Folder,
    /// What the files' paths start with: nothing, or a subfolder and a slash.
    within: &'static str,
    format: Format,
    time: Timeline,
    /// For OBJ, by the names of their objects.
    polygons: BTreeMap<String, Polygons>,
    /// The latest frame on the coarsest level.
    pub preview: Snapshot,
    rows: TableFile,
    /// The levels and the final state of a `refine`, which take the place of the earlier ones all
    /// together or not at all.
    waiting: Vec<Draft>,
}

impl Output {
    /// Removes an earlier run's files, once it is sure that nothing stands in this run's way, and
    /// writes frame 0.
    pub fn create(path: &Path, scene: &Scene, start: Snapshot) -> Result<Self> {
        let mut folder = Folder::open(path, scene.input_files())?;
        folder.start_afresh(layout::planned_files(scene, &start))?;
        folder.write(SOURCE, &source::line(scene, path))?;
        let mut output = Self::new(folder, "", scene, start.clone())?;
        output.frame(start)?;
        Ok(output)
    }

    /// The same within a run's `refined/`, but what is there stays until it has a successor.
    pub fn refined(run: EarlierRun, scene: &Scene, start: &Snapshot) -> Result<Self> {
        let EarlierRun(mut folder) = run;
        let is_stale = |file: &str| {
            file.strip_prefix(REFINED).is_some_and(|within| within.starts_with("failed/"))
        };
        let planned = layout::planned_files(scene, start).map(|file| format!("{REFINED}{file}"));
        folder.make_way(planned, is_stale)?;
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
        if source::is_orphaned(&folder.path_of("")) {
            folder.write(SOURCE, &source::line(scene, &folder.path_of("")))?;
        }
        let mut output = Self::new(folder, "", scene, preview.unwrap_or_else(|| reached.clone()))?;
        let is_refined = reached.level.is_some_and(|level| level.number > 0);
        let last = if is_refined { scene.time.last_frame } else { reached.frame };
        output.rows.rewrite(&mut output.folder, |table| table.end_with(&reached, last))?;
        if let missing @ 1.. = last + 1 - output.rows.table.frames().count() {
            output.rows.notices.push(format!(
                "{TABLE} has lost the rows of {missing} earlier frames, so `export` will leave those out"
            ));
        }
        Ok(output)
    }

    fn new(
        mut folder: Folder,
        within: &'static str,
        scene: &Scene,
        preview: Snapshot,
    ) -> Result<Self> {
        let files = scene.surface_files().filter(|_| scene.format == Format::Obj);
        let results = folder.full_path_of(within)?;
        let polygons = files.map(|(name, path, part, is_mirrored)| {
            let shell = scene.shells.iter().find(|shell| shell.name == name);
            let polygons = match shell.and_then(|shell| shell.new_faces()) {
                Some(faces) => Polygons::of_remeshed(&path, &faces, &results),
                None => Polygons::of_input(&path, part, is_mirrored, &results),
            };
            Ok((name.into(), polygons?))
        });
        let (format, time, polygons) = (scene.format, scene.time, polygons.collect::<Result<_>>()?);
        folder.write(&format!("{within}{SCENE}"), &scene.resolved_json())?;
        let rows = TableFile::open(&mut folder, within, &preview)?;
        Ok(Self { folder, within, format, time, polygons, preview, rows, waiting: vec![] })
    }

    /// Those that have not been taken before.
    pub fn take_notices(&mut self) -> Vec<String> {
        std::mem::take(&mut self.rows.notices)
    }

    pub fn path(&self) -> PathBuf {
        self.folder.path_of(self.within)
    }

    pub fn frame(&mut self, snapshot: Snapshot) -> Result<()> {
        let place = Place::Frame(snapshot.frame);
        let written = publish(self.meshes(place, &snapshot)?);
        let written = written.and_then(|()| self.rows.append(&mut self.folder, &snapshot));
        written.inspect_err(|_| self.withdraw(place, &snapshot))?;
        self.preview = snapshot;
        Ok(())
    }

    /// Frames may be refined in any order, and more than once.
    pub fn refined_frame(&mut self, snapshot: &Snapshot) -> Result<()> {
        publish(self.meshes(Place::Frame(snapshot.frame), snapshot)?)?;
        self.rows.rewrite(&mut self.folder, |table| _ = table.insert(snapshot))
    }

    /// Lists the frames so far for ParaView, if they are in its format.
    pub fn index(&mut self) -> Result<()> {
        if self.format != Format::Vtu {
            return Ok(());
        }
        let meshes = Vec::from_iter(self.preview.meshes());
        let objects = meshes.iter().map(|body| (&body.name, body.moves));
        let objects = objects.chain(self.preview.particle_sets.iter().map(|set| (&set.name, true)));
        let datasets = self.rows.table.frames().flat_map(|frame| {
            let time = self.time.time_of(frame);
            objects.clone().enumerate().map(move |(part, (name, moves))| {
                let file = Place::Frame(if moves { frame } else { 0 }).file_of(name, Format::Vtu);
                Dataset { time, part, name, file }
            })
        });
        let index = results::index(datasets);
        self.write(INDEX, index.as_bytes())
    }

    /// For states that are too large to keep one of for every frame.
    pub fn latest_checkpoint(&mut self, sealed: &impl Contents) -> Result<()> {
        self.folder.rotate(LATEST_STATE, PREVIOUS_STATE, sealed)
    }

    pub fn level(&mut self, place: Place, snapshot: &Snapshot) -> Result<()> {
        let drafts = self.meshes(place, snapshot)?;
        self.deliver(drafts)
    }

    pub fn latest_picture(&mut self, title: &str) -> Result<()> {
        self.write(PICTURE, &pictures::single(title, &self.preview))
    }

    pub fn final_state(&mut self, snapshot: &Snapshot) -> Result<()> {
        let (mut drafts, mut table) = (self.meshes(Place::Final, snapshot)?, Table::new(snapshot));
        table.insert(snapshot);
        drafts.push(self.draft(FINAL_TABLE, &table.text())?);
        self.deliver(drafts)?;
        let picture = self.draft(PICTURE, &pictures::result(&self.preview, snapshot))?;
        publish(self.waiting.drain(..).chain([picture]))
    }

    /// Returns the folder that the meshes are in.
    pub fn failed_state(&mut self, snapshot: &Snapshot) -> Result<PathBuf> {
        publish(self.meshes(Place::Failed, snapshot)?)?;
        let shows_a_result = self.path().join(FINAL_TABLE).exists();
        let picture = if shows_a_result { FAILED_PICTURE } else { PICTURE };
        self.write(picture, &pictures::failure(&self.preview, snapshot))?;
        Ok(self.path().join("failed"))
    }

    fn meshes(&mut self, place: Place, snapshot: &Snapshot) -> Result<Vec<Draft>> {
        let draft = |(name, view): (&str, View)| {
            let polygons = self.polygons.get(name).filter(|_| place.is_full());
            let file = format!("{}{}", self.within, place.file_of(name, self.format));
            self.folder.draft(&file, &Encoded(self.format, &View { polygons, ..view }))
        };
        objects(place, snapshot).map(draft).collect()
    }

    fn deliver(&mut self, drafts: Vec<Draft>) -> Result<()> {
        if self.within != REFINED {
            return publish(drafts);
        }
        self.waiting.extend(drafts);
        Ok(())
    }

    fn withdraw(&self, place: Place, snapshot: &Snapshot) {
        for (name, _) in objects(place, snapshot) {
            self.folder.withdraw(&self.in_folder(&place.file_of(name, self.format)));
        }
    }

    pub fn write(&mut self, file: &str, contents: &(impl Contents + ?Sized)) -> Result<()> {
        self.draft(file, contents)?.publish()
    }

    fn draft(&mut self, file: &str, contents: &(impl Contents + ?Sized)) -> Result<Draft> {
        self.folder.draft(&self.in_folder(file), contents)
    }

    /// The name that the folder knows one of this output's files by.
    fn in_folder(&self, file: &str) -> String {
        format!("{}{file}", self.within)
    }
}

fn publish(drafts: impl IntoIterator<Item = Draft>) -> Result<()> {
    drafts.into_iter().try_for_each(Draft::publish)
}

fn objects(place: Place, snapshot: &Snapshot) -> impl Iterator<Item = (&str, View<'_>)> {
    let bodies = snapshot.meshes().filter(move |body| place.holds(body));
    let particle_sets = snapshot.particle_sets.iter().map(|set| (set.name.as_str(), set.view()));
    bodies.map(|body| (body.name.as_str(), body.view())).chain(particle_sets)
}

/// Writes the triangles that stop a scene from starting, beside any earlier results.
pub(super) fn show_conflicts(path: &Path, scene: &Scene, triangles: &TriMesh) -> Result<PathBuf> {
    let mut folder = Folder::open(path, scene.input_files())?;
    folder.write(CONFLICTS, &Encoded(Format::Ply, &View::of(triangles)))?;
    Ok(folder.path_of(CONFLICTS))
}
