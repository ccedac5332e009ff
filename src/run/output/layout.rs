//! The names of the result files.

use crate::run::snapshot::{Body, Snapshot};
use crate::scene::{Method, Scene};

pub(super) const REPORT: &str = "report.json";
pub(super) const SCENE: &str = "scene.json";
pub(super) const PICTURE: &str = "picture.png";
pub(super) const TABLE: &str = "frames.csv";
pub(super) const FINAL_TABLE: &str = "final/frames.csv";
pub(super) const CONFLICTS: &str = "intersections.ply";
pub(super) const LATEST_STATE: &str = "states/latest.state";
pub(super) const REFINED: &str = "refined/";

/// The places that meshes are written to.
#[derive(Clone, Copy)]
pub(super) enum Place {
    Frame(usize),
    Level(usize),
    /// A level's solution, carried onto the full mesh.
    Prolonged(usize),
    Final,
    Failed,
}

impl Place {
    pub fn file_of(self, name: &str) -> String {
        match self {
            Self::Frame(frame) => format!("frames/{name}.{frame:04}.ply"),
            Self::Level(level) => format!("levels/{name}.{level}.ply"),
            Self::Prolonged(level) => format!("levels/{name}.{level}.full.ply"),
            Self::Final => format!("final/{name}.ply"),
            Self::Failed => format!("failed/{name}.ply"),
        }
    }

    pub fn holds(self, body: &Body) -> bool {
        body.moves || !matches!(self, Self::Frame(1..) | Self::Prolonged(_))
    }
}

pub(super) fn state_file(frame: usize) -> String {
    format!("states/{frame:04}.state")
}

pub(super) fn frame_of_state(file: &str) -> Option<usize> {
    file.strip_prefix("states/")?.strip_suffix(".state")?.parse().ok()
}

/// Every file that a run of the scene may write.
pub(super) fn planned_files(scene: &Scene, start: &Snapshot) -> impl Iterator<Item = String> {
    let mut places =
        Vec::from_iter((0..=scene.time.last_frame).map(Place::Frame).chain([Place::Final]));
    let mut others = Vec::from([REPORT, SCENE, PICTURE, TABLE, FINAL_TABLE].map(String::from));
    match scene.method {
        Method::Progressive => {
            let levels = 0..scene.progressive.levels;
            places.extend(
                levels.flat_map(|l| [Place::Level(l), Place::Prolonged(l)]).chain([Place::Failed]),
            );
            others.extend((1..=scene.time.last_frame).map(state_file));
        }
        Method::Cloth(_) | Method::Mpm(_) => others.push(LATEST_STATE.into()),
    }
    let objects = places.into_iter().flat_map(|place| {
        let bodies = start.bodies.iter().filter(move |body| place.holds(body));
        let names =
            bodies.map(|body| &body.name).chain(start.swarms.iter().map(|swarm| &swarm.name));
        names.map(move |name| place.file_of(name))
    });
    objects.chain(others)
}
