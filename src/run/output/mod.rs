//! The result files of a run, made from snapshots.

mod earlier;
mod folder;
mod layout;
mod manifest;
mod table;

use std::path::{Path, PathBuf};

use super::checkpoint::{Checkpoint, LatestCheckpoint};
use super::report::Report;
use super::snapshot::{Snapshot, Swarm};
use crate::error::Result;
use crate::geometry::TriMesh;
use crate::io::{ply, sealed};
use crate::render::{self, Grains, Look, Panel};
use crate::scene::Scene;
pub(super) use earlier::EarlierRun;
use folder::Folder;
use layout::{CONFLICTS, FINAL_TABLE, LATEST_STATE, PICTURE, Place, REFINED, REPORT, SCENE, TABLE};

/// The version of the folder's layout. It rises only if a file changes its name or its meaning.
pub(super) const FORMAT: u32 = 1;

pub(super) struct Output {
    folder: Folder,
    /// What the files' paths start with: nothing, or a subfolder and a slash.
    within: &'static str,
    /// The latest frame on the coarsest level.
    preview: Snapshot,
}

impl Output {
    /// Removes an earlier run's files, once it is sure that nothing stands in this run's way, and
    /// writes frame 0.
    pub fn create(path: &Path, scene: &Scene, start: Snapshot) -> Result<Self> {
        let mut folder = Folder::open(path, scene.input_files())?;
        folder.start_afresh(layout::planned_files(scene, &start))?;
        let mut output = Self { folder, within: "", preview: start.clone() };
        output.write(SCENE, scene.resolved_json().as_bytes())?;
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
        let mut output = Self { folder, within: REFINED, preview: start.clone() };
        output.write(SCENE, scene.resolved_json().as_bytes())?;
        output.refined_frame(start)?;
        Ok(output)
    }

    pub fn path(&self) -> PathBuf {
        self.folder.path_of(self.within)
    }

    pub fn frame(&mut self, snapshot: Snapshot) -> Result<()> {
        self.meshes(Place::Frame(snapshot.frame), &snapshot)?;
        self.folder.append(TABLE, table::row(&snapshot).as_bytes())?;
        self.set_preview(snapshot);
        Ok(())
    }

    /// Frames may be refined in any order, and more than once.
    pub fn refined_frame(&mut self, snapshot: &Snapshot) -> Result<()> {
        self.meshes(Place::Frame(snapshot.frame), snapshot)?;
        let earlier = std::fs::read_to_string(self.path().join(TABLE)).unwrap_or_default();
        self.write(TABLE, table::with_row(&earlier, snapshot).as_bytes())
    }

    pub fn set_preview(&mut self, snapshot: Snapshot) {
        self.preview = snapshot;
    }

    pub fn checkpoint(&mut self, frame: usize, checkpoint: &Checkpoint) -> Result<()> {
        self.write(&layout::state_file(frame), &sealed::encode(checkpoint))
    }

    /// The states of dynamic solvers are too large to keep one for every frame.
    pub fn latest_checkpoint(&mut self, checkpoint: &LatestCheckpoint) -> Result<()> {
        self.write(LATEST_STATE, &sealed::encode(checkpoint))
    }

    pub fn level(&mut self, level: usize, snapshot: &Snapshot) -> Result<()> {
        self.meshes(Place::Level(level), snapshot)
    }

    pub fn prolonged_level(&mut self, level: usize, snapshot: &Snapshot) -> Result<()> {
        self.meshes(Place::Prolonged(level), snapshot)
    }

    pub fn latest_picture(&mut self, title: &str) -> Result<()> {
        self.write(PICTURE, &render::picture(&[panel(title, &self.preview)]))
    }

    pub fn final_state(&mut self, snapshot: &Snapshot) -> Result<()> {
        self.meshes(Place::Final, snapshot)?;
        self.write(FINAL_TABLE, table::with_row("", snapshot).as_bytes())?;
        let preview =
            (self.preview.level < snapshot.level).then(|| panel("Preview", &self.preview));
        let mut fields = snapshot.bodies.iter().flat_map(|body| &body.fields.of_vertices);
        let is_adaptive = fields.any(|(name, _)| *name == "generation");
        let edges = is_adaptive.then(|| Panel { shows_edges: true, ..panel("Mesh", snapshot) });
        // Other matter would hide it.
        let mut ink = panel("Tracers", snapshot);
        ink.grains.retain(|own| own.look == Look::Ink);
        let ink = (1..snapshot.swarms.len()).contains(&ink.grains.len()).then_some(ink);
        let panels = Vec::from_iter(
            preview.into_iter().chain([panel("Final", snapshot)]).chain(edges).chain(ink),
        );
        self.write(PICTURE, &render::picture(&panels))
    }

    /// Returns the folder that the meshes are in.
    pub fn failed_state(&mut self, snapshot: &Snapshot) -> Result<PathBuf> {
        self.meshes(Place::Failed, snapshot)?;
        let panels = [panel("Last written", &self.preview), panel("Failed", snapshot)];
        self.write(PICTURE, &render::picture(&panels))?;
        Ok(self.path().join("failed"))
    }

    pub fn report(&mut self, report: &mut Report) -> Result<()> {
        self.write(REPORT, report.json().as_bytes())
    }

    fn meshes(&mut self, place: Place, snapshot: &Snapshot) -> Result<()> {
        for body in snapshot.bodies.iter().filter(|body| place.holds(body)) {
            self.write(&place.file_of(&body.name), &ply::encode_with(&body.mesh, &body.fields))?;
        }
        for Swarm { name, cloud, .. } in &snapshot.swarms {
            let names = ["vx", "vy", "vz", "pressure", "von_mises"];
            self.write(
                &place.file_of(name),
                &ply::encode_points(&cloud.points, &cloud.ids, names, &cloud.fields),
            )?;
        }
        Ok(())
    }

    fn write(&mut self, file: &str, bytes: &[u8]) -> Result<()> {
        self.folder.write(&format!("{}{file}", self.within), bytes)
    }
}

fn panel<'a>(title: &str, snapshot: &'a Snapshot) -> Panel<'a> {
    let Snapshot { frame, bodies, swarms, planes, .. } = snapshot;
    let grains = swarms.iter().map(|own| Grains {
        look: own.look,
        spacing: own.spacing,
        points: &own.cloud.points,
    });
    Panel {
        caption: format!("{title}: frame {frame}, {}", snapshot.size()),
        shows_edges: false,
        grains: grains.collect(),
        meshes: bodies.iter().map(|body| (body.role, &body.mesh)).collect(),
        planes: planes.clone(),
    }
}

/// Writes the triangles that stop a scene from starting, beside any earlier results.
pub(super) fn show_conflicts(path: &Path, scene: &Scene, triangles: &TriMesh) -> Result<PathBuf> {
    let mut folder = Folder::open(path, scene.input_files())?;
    folder.write(CONFLICTS, &ply::encode(triangles))?;
    Ok(folder.path_of(CONFLICTS))
}
