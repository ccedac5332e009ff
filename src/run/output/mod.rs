//! The result files of a run, made from snapshots.

mod folder;
mod manifest;
mod table;

use std::path::{Path, PathBuf};

use super::report::Report;
use super::snapshot::{Body, Snapshot};
use crate::error::Result;
use crate::geometry::TriMesh;
use crate::io::ply;
use crate::render::{self, Panel, Plane, Role};
use crate::scene::{Collider, ColliderShape, Scene};
use folder::Folder;

/// The version of the folder's layout. It rises only if a file changes its name or its meaning.
pub(super) const FORMAT: u32 = 1;

const REPORT: &str = "report.json";
const SCENE: &str = "scene.json";
const PICTURE: &str = "picture.png";
const TABLE: &str = "frames.csv";
const FINAL_TABLE: &str = "final/frames.csv";
const CONFLICTS: &str = "intersections.ply";

/// The places that meshes are written to.
#[derive(Clone, Copy)]
enum Place {
    Frame(usize),
    Level(usize),
    Final,
    Failed,
}

impl Place {
    fn file_of(self, name: &str) -> String {
        match self {
            Self::Frame(frame) => format!("frames/{name}.{frame:04}.ply"),
            Self::Level(level) => format!("levels/{name}.{level}.ply"),
            Self::Final => format!("final/{name}.ply"),
            Self::Failed => format!("failed/{name}.ply"),
        }
    }

    fn holds_fixed_bodies(self) -> bool {
        !matches!(self, Self::Frame(1..))
    }
}

pub(super) struct Output<'a> {
    scene: &'a Scene,
    folder: Folder,
    fixed: Vec<Body>,
    latest_frame: Option<Snapshot>,
}

impl<'a> Output<'a> {
    /// Removes an earlier run's files, once it is sure that nothing stands in this run's way.
    pub fn create(path: &Path, scene: &'a Scene) -> Result<Self> {
        let body = |collider: &Collider| {
            Some(Body {
                name: collider.name.clone(),
                role: Role::Collider,
                mesh: collider.as_in_file()?,
            })
        };
        let fixed = Vec::from_iter(scene.colliders.iter().filter_map(body));
        let mut folder = Folder::open(path, scene.input_files())?;
        folder.start_afresh(planned_files(scene, &fixed))?;
        folder.write(SCENE, scene.resolved_json().as_bytes())?;
        Ok(Self { scene, folder, fixed, latest_frame: None })
    }

    pub fn frame(&mut self, snapshot: Snapshot) -> Result<()> {
        self.meshes(Place::Frame(snapshot.frame), &snapshot)?;
        if self.latest_frame.is_none() {
            self.folder.write(TABLE, table::header(&snapshot).as_bytes())?;
        }
        self.folder.append(TABLE, table::row(&snapshot).as_bytes())?;
        self.latest_frame = Some(snapshot);
        Ok(())
    }

    pub fn level(&mut self, level: usize, snapshot: &Snapshot) -> Result<()> {
        self.meshes(Place::Level(level), snapshot)
    }

    pub fn preview_picture(&mut self) -> Result<()> {
        let panels = self.latest_frame.iter().map(|frame| self.panel("Preview", frame));
        let picture = render::picture(&Vec::from_iter(panels));
        self.folder.write(PICTURE, &picture)
    }

    pub fn final_state(&mut self, snapshot: &Snapshot) -> Result<()> {
        self.meshes(Place::Final, snapshot)?;
        self.folder
            .write(FINAL_TABLE, (table::header(snapshot) + &table::row(snapshot)).as_bytes())?;
        let preview = self.latest_frame.iter().filter(|frame| frame.level < snapshot.level);
        let panels = preview
            .map(|frame| self.panel("Preview", frame))
            .chain([self.panel("Final", snapshot)]);
        let picture = render::picture(&Vec::from_iter(panels));
        self.folder.write(PICTURE, &picture)
    }

    /// Returns the folder that the meshes are in.
    pub fn failed_state(&mut self, snapshot: &Snapshot) -> Result<PathBuf> {
        self.meshes(Place::Failed, snapshot)?;
        let before = self.latest_frame.iter().map(|frame| self.panel("Last written", frame));
        let picture =
            render::picture(&Vec::from_iter(before.chain([self.panel("Failed", snapshot)])));
        self.folder.write(PICTURE, &picture)?;
        Ok(self.folder.path_of("failed"))
    }

    pub fn report(&mut self, report: &mut Report) -> Result<()> {
        self.folder.write(REPORT, report.json().as_bytes())
    }

    fn meshes(&mut self, place: Place, snapshot: &Snapshot) -> Result<()> {
        let fixed = self.fixed.iter().filter(|_| place.holds_fixed_bodies());
        for body in snapshot.bodies.iter().chain(fixed) {
            self.folder.write(&place.file_of(&body.name), &ply::encode(&body.mesh))?;
        }
        Ok(())
    }

    fn panel<'p>(&'p self, title: &str, snapshot: &'p Snapshot) -> Panel<'p> {
        let plane = |collider: &Collider| match collider.shape {
            ColliderShape::Plane { point, normal } => Some(Plane { point, normal }),
            ColliderShape::Mesh(_) => None,
        };
        let Snapshot { frame, solved_vertices, bodies, .. } = snapshot;
        Panel {
            caption: format!("{title}: frame {frame}, {solved_vertices} vertices"),
            meshes: bodies.iter().chain(&self.fixed).map(|body| (body.role, &body.mesh)).collect(),
            planes: self.scene.colliders.iter().filter_map(plane).collect(),
        }
    }
}

/// Every file that a run of the scene may write.
fn planned_files<'a>(scene: &'a Scene, fixed: &'a [Body]) -> impl Iterator<Item = String> {
    let frames = (0..=scene.time.last_frame).map(Place::Frame);
    let levels = (0..scene.progressive.levels).map(Place::Level);
    let meshes = frames.chain(levels).chain([Place::Final, Place::Failed]).flat_map(move |place| {
        let fixed = fixed.iter().filter(move |_| place.holds_fixed_bodies()).map(|body| &body.name);
        scene
            .shells
            .iter()
            .map(|shell| &shell.name)
            .chain(fixed)
            .map(move |name| place.file_of(name))
    });
    meshes.chain([REPORT, SCENE, PICTURE, TABLE, FINAL_TABLE].map(String::from))
}

/// Writes the triangles that stop a scene from starting, beside any earlier results.
pub(super) fn show_conflicts(path: &Path, scene: &Scene, triangles: &TriMesh) -> Result<PathBuf> {
    let mut folder = Folder::open(path, scene.input_files())?;
    folder.write(CONFLICTS, &ply::encode(triangles))?;
    Ok(folder.path_of(CONFLICTS))
}
