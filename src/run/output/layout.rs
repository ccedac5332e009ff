//! The names of the result files.

use crate::io::results::Format;
use crate::run::snapshot::{Body, Snapshot};
use crate::scene::{Method, Scene};

pub(crate) const MANIFEST: &str = "manifest.txt";
pub(crate) const REPORT: &str = "report.json";
pub(crate) const SCENE: &str = "scene.json";
pub(super) const SOURCE: &str = "source.txt";
pub(super) const FAILED_PICTURE: &str = "failed/picture.png";
pub(crate) const PICTURE: &str = "picture.png";
pub(crate) const TABLE: &str = "frames.csv";
pub(crate) const FINAL_TABLE: &str = "final/frames.csv";
pub(super) const CONFLICTS: &str = "intersections.ply";
pub(super) const LATEST_STATE: &str = "states/latest.state";
pub(super) const PREVIOUS_STATE: &str = "states/previous.state";
pub(super) const INDEX: &str = "frames.pvd";
pub(crate) const REFINED: &str = "refined/";

/// The places that meshes are written to.
#[derive(Clone, Copy)]
pub(crate) enum Place {
    Frame(usize),
    Level(usize),
    /// A level's solution, carried onto the full mesh.
    Prolonged(usize),
    Final,
    Failed,
}

impl Place {
    /// An object's file, without its extension.
    pub fn stem(self, name: &str) -> String {
        match self {
            Self::Frame(frame) => format!("frames/{name}.{frame:04}"),
            Self::Level(level) => format!("levels/{name}.{level}"),
            Self::Prolonged(level) => format!("levels/{name}.{level}.full"),
            Self::Final => format!("final/{name}"),
            Self::Failed => format!("failed/{name}"),
        }
    }

    pub fn file_of(self, name: &str, format: Format) -> String {
        format!("{}.{}", self.stem(name), format.extension())
    }

    /// Whether its meshes are always numbered as in their files.
    pub fn is_full(self) -> bool {
        !matches!(self, Self::Level(_) | Self::Failed)
    }

    pub fn holds(self, body: &Body) -> bool {
        body.moves || !matches!(self, Self::Frame(1..) | Self::Prolonged(_))
    }
}

/// The name of the mesh about some particles.
pub(crate) fn surface_of(name: &str) -> String {
    format!("{name}.surface")
}

pub(crate) fn state_file(frame: usize) -> String {
    format!("states/{frame:04}.state")
}

pub(super) fn frame_of_state(file: &str) -> Option<usize> {
    file.strip_prefix("states/")?.strip_suffix(".state")?.parse().ok()
}

pub(super) fn frame_of_mesh(file: &str) -> Option<usize> {
    number_in(file.strip_prefix("frames/")?)
}

/// That of a mesh's frame or level. The scene's names have no dots.
fn number_in(file: &str) -> Option<usize> {
    file.split('.').skip(1).find_map(|part| part.parse().ok())
}

/// Whether a file is of something later than the snapshot, which a run is to go on from. Every
/// preview comes before any finer level.
pub(super) fn comes_after(file: &str, reached: &Snapshot) -> bool {
    let level = reached.level.map(|level| level.number);
    match file.split_once('/').map(|(folder, _)| folder) {
        Some("frames" | "states") if level > Some(0) => false,
        Some("frames") => number_in(file) > Some(reached.frame),
        Some("levels") => level == Some(0) || number_in(file) > level,
        Some("states") => {
            frame_of_state(file).map_or(level == Some(0), |frame| frame > reached.frame)
        }
        Some("final" | "failed") => true,
        _ => file == PICTURE,
    }
}

/// Every file that a run of the scene may write.
pub(super) fn planned_files(scene: &Scene, start: &Snapshot) -> impl Iterator<Item = String> {
    let mut places =
        Vec::from_iter((0..=scene.time.last_frame).map(Place::Frame).chain([Place::Final]));
    let others = [REPORT, SCENE, SOURCE, PICTURE, TABLE, FINAL_TABLE, LATEST_STATE, PREVIOUS_STATE];
    let (mut others, format) = (Vec::from(others.map(String::from)), scene.format);
    others.extend((format == Format::Vtu).then(|| INDEX.into()));
    if matches!(scene.method, Method::Progressive) {
        let levels = 0..scene.progressive.levels;
        places.extend(
            levels.flat_map(|l| [Place::Level(l), Place::Prolonged(l)]).chain([Place::Failed]),
        );
        others.extend((0..=scene.time.last_frame).map(state_file));
    }
    let objects = places.into_iter().flat_map(move |place| {
        let bodies = start.meshes().filter(move |body| place.holds(body));
        let names =
            bodies.map(|body| &body.name).chain(start.particle_sets.iter().map(|set| &set.name));
        names.map(move |name| place.file_of(name, format))
    });
    objects.chain(others)
}
