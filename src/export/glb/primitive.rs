//! The arrays of one glTF mesh: triangles, or points for particles.

use serde_json::{Value, json};

use super::document::{Document, Usage};
use crate::error::Result;
use crate::export::surface::{Surface, single};
use crate::geometry::{TriMesh, Vec3};
use crate::io::results::Item;

const POINTS: u32 = 0;

/// How an object's vertices become those of the file, while its triangles stay the same.
pub(super) struct Layout(Option<Surface>);

/// Each the name of an attribute that moves, with its values.
pub(super) struct Pose(Vec<(&'static str, Vec<Vec3>)>);

impl Layout {
    pub fn of(item: &Item, crease: f64) -> Self {
        let has_faces = !item.mesh.triangles.is_empty();
        Self(has_faces.then(|| Surface::new(&item.mesh, &item.uvs, crease)))
    }

    pub fn pose(&self, mesh: &TriMesh) -> Pose {
        Pose(match &self.0 {
            Some(surface) => vec![
                ("POSITION", surface.spread(&mesh.positions)),
                ("NORMAL", surface.normals(mesh)),
            ],
            None => vec![("POSITION", mesh.positions.clone())],
        })
    }

    pub fn primitive(
        &self,
        document: &mut Document,
        pose: &Pose,
        material: usize,
    ) -> Result<Value> {
        let mut primitive =
            json!({ "attributes": pose.attributes(document)?, "material": material });
        let Some(surface) = &self.0 else {
            primitive["mode"] = POINTS.into();
            return Ok(primitive);
        };
        primitive["indices"] = document.indices(surface.triangles.as_flattened())?.into();
        if !surface.uvs.is_empty() {
            // glTF measures down from the top of an image.
            let uvs = Vec::from_iter(surface.uvs.iter().map(|&[u, v]| [u, 1.0 - v]));
            primitive["attributes"]["TEXCOORD_0"] = document.floats(&uvs, Usage::Vertices)?.into();
        }
        Ok(primitive)
    }
}

impl Pose {
    /// As a morph target holds it.
    pub fn less(mut self, base: &Self) -> Self {
        for ((_, values), (_, base)) in self.0.iter_mut().zip(&base.0) {
            values.iter_mut().zip(base).for_each(|(value, base)| *value -= base);
        }
        self
    }

    pub fn attributes(&self, document: &mut Document) -> Result<Value> {
        let mut attributes = json!({});
        for (name, values) in &self.0 {
            let values = Vec::from_iter(values.iter().map(single));
            attributes[name] = document.floats(&values, Usage::Vertices)?.into();
        }
        Ok(attributes)
    }
}
