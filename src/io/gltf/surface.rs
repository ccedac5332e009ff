//! The triangles of a glTF file's nodes, gathered into one mesh.

use std::collections::HashMap;
use std::ops::Range;

use super::AGAIN;
use super::accessors::{Accessors, index_below};
use super::document::{Primitive, entry};
use super::pose::Pose;
use super::tree::Tree;
use crate::geometry::Uv;
use crate::io::mesh_file::{MAX_TRIANGLES, Polygons, strip};
use crate::io::{MeshFile, Parsed};

/// The modes of primitives. Those below are points and lines.
const TRIANGLES: u32 = 4;
const STRIP: u32 = 5;
const FAN: u32 = 6;
const INSTANCING: &str = "EXT_mesh_gpu_instancing";

#[derive(Default)]
pub(super) struct Surface {
    polygons: Polygons,
    /// For each triangle.
    uvs: Vec<Option<[Uv; 3]>>,
}

impl Surface {
    pub fn face_count(&self) -> u32 {
        self.polygons.face_count()
    }

    /// Without its descendants.
    pub fn add_node(&mut self, index: usize, tree: &Tree, accessors: &mut Accessors) -> Parsed<()> {
        let document = accessors.document;
        let node = &document.nodes[index];
        let Some(mesh) = node.mesh else { return Ok(()) };
        if node.extensions.contains_key(INSTANCING) {
            return Err(format!("{INSTANCING} is not read; export it without GPU instances"));
        }
        let mesh = entry(&document.meshes, "mesh", mesh)?;
        let pose = Pose::of((index, node), mesh, tree, accessors)?;
        // Primitives may share their vertices, which are then numbered once.
        let mut added: HashMap<usize, Range<usize>> = HashMap::new();
        for (number, primitive) in mesh.primitives.iter().enumerate() {
            accessors.spend(1 + primitive.targets.len() + primitive.attributes.len())?;
            let has_faces = primitive.mode.is_none_or(|mode| mode >= TRIANGLES);
            let Some(&stored) = primitive.attributes.get("POSITION").filter(|_| has_faces) else {
                continue;
            };
            let located = |fault| format!("primitive {number}: {fault}");
            let first = self.polygons.positions.len();
            if !added.contains_key(&stored) {
                let mut points =
                    pose.positions(primitive, stored, accessors).map_err(located)?.into_iter();
                points.try_for_each(|point| self.polygons.add_vertex(point)).map_err(located)?;
            }
            let vertices = added.entry(stored).or_insert(first..self.polygons.positions.len());
            self.add_faces(primitive, vertices, pose.mirrors(), accessors).map_err(located)?;
        }
        Ok(())
    }

    fn add_faces(
        &mut self,
        primitive: &Primitive,
        vertices: &Range<usize>,
        is_mirrored: bool,
        accessors: &mut Accessors,
    ) -> Parsed<()> {
        // As in OBJ, a fault in these only leaves the triangles without.
        let uvs = primitive.attributes.get("TEXCOORD_0");
        let uvs = uvs.and_then(|&uvs| accessors.read_all::<2>(uvs, vertices.len()).ok());
        // glTF counts v from the top of a picture, and the other formats from the bottom.
        let uv_at = |vertex: u32| {
            let [u, v] = uvs.as_ref()?[vertex as usize];
            Some([u as f32, (1.0 - v) as f32]).filter(|uv| uv.iter().all(|x| x.is_finite()))
        };
        for [a, b, c] in triangles(primitive, vertices.len(), accessors)? {
            let [b, c] = if is_mirrored { [c, b] } else { [b, c] };
            self.polygons.add_face(&[a, b, c].map(|vertex| vertices.start as u32 + vertex))?;
            self.uvs.push(uv_at(a).zip(uv_at(b)).zip(uv_at(c)).map(|((a, b), c)| [a, b, c]));
        }
        Ok(())
    }

    pub fn finish(self) -> Parsed<MeshFile> {
        let uvs = if self.uvs.iter().any(Option::is_some) { self.uvs } else { vec![] };
        Ok(MeshFile { uvs, ..self.polygons.finish(0)? })
    }
}

/// Among the primitive's own `vertices`.
fn triangles(
    primitive: &Primitive,
    vertices: usize,
    accessors: &mut Accessors,
) -> Parsed<Vec<[u32; 3]>> {
    let corner = |[vertex]: [f64; 1]| {
        index_below(vertex, vertices).map(|vertex| vertex as u32).ok_or_else(|| {
            format!("uses vertex {vertex}, but there are only {vertices}, numbered from 0; {AGAIN}")
        })
    };
    let corners: Vec<u32> = match primitive.indices {
        Some(indices) => accessors
            .read(indices, 3 * MAX_TRIANGLES)?
            .into_iter()
            .map(corner)
            .collect::<Parsed<_>>()?,
        None => accessors.spend(vertices).map(|()| (0..vertices as u32).collect())?,
    };
    match (primitive.mode.unwrap_or(TRIANGLES), corners.as_chunks()) {
        (TRIANGLES, (triangles, [])) => Ok(triangles.to_vec()),
        (TRIANGLES, _) => {
            Err(format!("{} corners make no whole triangles; {AGAIN}", corners.len()))
        }
        (STRIP, _) => Ok(strip(&corners).collect()),
        (FAN, _) => {
            Ok(corners.windows(2).skip(1).map(|rim| [corners[0], rim[0], rim[1]]).collect())
        }
        (mode, _) => Err(format!("{mode} is not a mode of primitive; {AGAIN}")),
    }
}
