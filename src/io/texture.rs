//! Texture coordinates, from where a file keeps them to the corners of its triangles.

use super::MeshFile;
use crate::geometry::Uv;

/// Either list may be empty. Most solvers have no use for these, so one that is absent or is no
/// number only leaves a triangle without.
#[derive(Default)]
pub(super) struct Texture {
    pub of_vertices: Vec<Uv>,
    /// Each with its face and its vertex. They come before those of the vertices.
    pub of_corners: Vec<([u32; 2], Uv)>,
}

impl Texture {
    pub fn by_triangle(self, file: &MeshFile) -> Vec<Option<[Uv; 3]>> {
        let Self { of_vertices, mut of_corners } = self;
        if of_vertices.is_empty() && of_corners.is_empty() {
            return vec![];
        }
        of_corners.sort_by_key(|corner| corner.0);
        let at = |face: u32, vertex: u32| {
            let uv = match of_corners.binary_search_by_key(&[face, vertex], |corner| corner.0) {
                Ok(found) => of_corners[found].1,
                Err(_) => *of_vertices.get(vertex as usize)?,
            };
            uv.iter().all(|x| x.is_finite()).then_some(uv)
        };
        let triangles = file.faces.iter().zip(&file.mesh.triangles);
        triangles
            .map(|(&face, &[a, b, c])| Some([at(face, a)?, at(face, b)?, at(face, c)?]))
            .collect()
    }
}
