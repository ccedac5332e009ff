//! The texture coordinates that a primitive's material sees: `KHR_texture_transform` may choose
//! another set, and move it. Optimisers use that to undo their quantisation.

use nalgebra::{Affine2, Matrix3};
use serde::Deserialize;
use serde_json::Value;

use super::document::{Document, Primitive};
use crate::geometry::Uv;

#[derive(Deserialize)]
#[serde(default, rename_all = "camelCase")]
struct Transform {
    offset: [f64; 2],
    rotation: f64,
    scale: [f64; 2],
    tex_coord: Option<u64>,
}

impl Default for Transform {
    fn default() -> Self {
        Self { offset: [0.0; 2], rotation: 0.0, scale: [1.0; 2], tex_coord: None }
    }
}

pub(super) struct Mapping {
    pub accessor: usize,
    transform: Affine2<f64>,
}

impl Mapping {
    /// That of the base colour, or else of any other texture. None if there are no coordinates.
    pub fn of(primitive: &Primitive, document: &Document) -> Option<Self> {
        let material = primitive.material.as_u64().map(|index| &document.materials[index as usize]);
        let texture = material.and_then(|material| {
            material.pointer("/pbrMetallicRoughness/baseColorTexture").or(any_texture(material))
        });
        let transform = texture.and_then(|texture| {
            let transform =
                Transform::deserialize(&texture["extensions"]["KHR_texture_transform"]).ok()?;
            Some(Transform {
                tex_coord: transform.tex_coord.or(texture["texCoord"].as_u64()),
                ..transform
            })
        });
        let Transform { offset, rotation, scale, tex_coord } = transform.unwrap_or_default();
        // With v downward, the turn is anticlockwise as it is seen.
        let matrix = Matrix3::new_translation(&offset.into())
            * Matrix3::new_rotation(-rotation)
            * Matrix3::new_nonuniform_scaling(&scale.into());
        let accessor =
            *primitive.attributes.get(&format!("TEXCOORD_{}", tex_coord.unwrap_or(0)))?;
        Some(Self { accessor, transform: Affine2::from_matrix_unchecked(matrix) })
    }

    /// None if it is no number.
    pub fn apply(&self, stored: [f64; 2]) -> Option<Uv> {
        let [u, v] = (self.transform * nalgebra::Point2::from(stored)).into();
        // glTF counts v from the top of a picture, and the other formats from the bottom.
        Some([u as f32, (1.0 - v) as f32]).filter(|uv| uv.iter().all(|x| x.is_finite()))
    }
}

fn any_texture(table: &Value) -> Option<&Value> {
    let mut entries = table.as_object()?.iter();
    entries.find_map(
        |(key, inner)| if key.ends_with("Texture") { Some(inner) } else { any_texture(inner) },
    )
}
