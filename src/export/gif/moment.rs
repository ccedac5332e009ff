//! The objects of one frame, ready to be drawn.

use crate::error::Result;
use crate::export::recording::{Frame, Kind, Recording, Source};
use crate::geometry::TriMesh;
use crate::render::{Grains, Panel, Role};

pub(super) struct Moment<'a> {
    recording: &'a Recording,
    frame: &'a Frame,
    /// One for each object. A plane's is empty.
    meshes: Vec<TriMesh>,
}

impl<'a> Moment<'a> {
    pub fn read(recording: &'a Recording, frame: &'a Frame) -> Result<Self> {
        let meshes = recording.objects.iter().map(|object| match object.kind {
            Kind::Plane(_) => Ok(TriMesh::default()),
            _ => recording.item(object, frame).map(|item| item.mesh),
        });
        Ok(Self { recording, frame, meshes: meshes.collect::<Result<_>>()? })
    }

    pub fn vertices(&self) -> usize {
        self.meshes.iter().map(|mesh| mesh.positions.len()).sum()
    }

    pub fn panel(&self) -> Panel<'_> {
        let Self { recording, frame, meshes } = self;
        let quality = if frame.source == Source::Preview { " (preview)" } else { "" };
        let mut panel = Panel {
            caption: format!("{}: {:.2} s{quality}", recording.name, frame.time),
            planes: recording.floor.into_iter().collect(),
            ..Panel::default()
        };
        for (object, mesh) in recording.objects.iter().zip(meshes) {
            match object.kind {
                Kind::Shell | Kind::Body => panel.meshes.push((Role::Subject, mesh)),
                Kind::Skin(look) => panel.meshes.push((Role::Skin(look), mesh)),
                Kind::Collider => panel.meshes.push((Role::Collider, mesh)),
                Kind::Particles { look, spacing } => {
                    panel.grains.push(Grains { look, spacing, points: &mesh.positions });
                }
                Kind::Plane(_) => panel.planes.extend(recording.plane(object, frame)),
            }
        }
        panel
    }
}
