//! Wavefront OBJ. Texture coordinates belong to corners and normals are not read, so seams in
//! either cannot split a vertex.

use super::mesh_file::{MAX_CORNERS, Polygons, parse_point};
use super::{MeshFile, Parsed, Section, decode_text, numbered_lines, quoted};
use crate::geometry::Uv;

pub(super) fn parse(bytes: &[u8]) -> Parsed<MeshFile> {
    let text = decode_text(bytes);
    let mut reader = Reader::default();
    let mut statement = String::new();
    let mut lines = numbered_lines(&text).peekable();
    while let Some((number, line)) = lines.next() {
        // A comment may end in a backslash without continuing: a Windows folder does.
        let continued = line.trim_end().strip_suffix('\\').filter(|_| !line.contains('#'));
        statement.extend([continued.unwrap_or(line), " "]);
        if continued.is_none() || lines.peek().is_none() {
            reader.take(statement.trim()).map_err(|fault| format!("line {number}: {fault}"))?;
            statement.clear();
        }
    }
    let Reader { polygons, groups, objects, uvs, textured, .. } = reader;
    let file = MeshFile { groups, objects, ..polygons.finish(1)? };
    Ok(MeshFile { uvs: uvs_by_triangle(&file, &uvs, textured), ..file })
}

/// `textured` has the face, the vertex and the place in `uvs` of each corner that names one.
/// Most solvers have no use for these, so a fault in them only leaves a triangle without.
fn uvs_by_triangle(
    file: &MeshFile,
    uvs: &[Option<Uv>],
    mut textured: Vec<([u32; 2], u32)>,
) -> Vec<Option<[Uv; 3]>> {
    if textured.is_empty() {
        return vec![];
    }
    textured.sort_unstable();
    let at = |face: u32, vertex: u32| {
        let found = textured.binary_search_by_key(&[face, vertex], |corner| corner.0).ok()?;
        *uvs.get(textured[found].1 as usize)?
    };
    let triangles = file.faces.iter().zip(&file.mesh.triangles);
    triangles.map(|(&face, &[a, b, c])| Some([at(face, a)?, at(face, b)?, at(face, c)?])).collect()
}

#[derive(Default)]
struct Reader {
    polygons: Polygons,
    groups: Vec<Section>,
    objects: Vec<Section>,
    corners: Vec<u32>,
    uvs: Vec<Option<Uv>>,
    textured: Vec<([u32; 2], u32)>,
}

impl Reader {
    fn take(&mut self, statement: &str) -> Parsed<()> {
        let (keyword, rest) = statement.split_once(char::is_whitespace).unwrap_or((statement, ""));
        let mut words = rest.split('#').next().unwrap_or_default().split_whitespace();
        let faces = self.polygons.face_count();
        let section = || Section { name: rest.trim().to_owned(), faces: faces..faces };
        match keyword {
            "v" => self.polygons.add_vertex(parse_point(&mut words)?)?,
            "vt" => {
                let mut next =
                    || words.next().unwrap_or("0").parse().ok().filter(|x: &f32| x.is_finite());
                self.uvs.push(next().zip(next()).map(Uv::from));
            }
            "f" => {
                self.corners.clear();
                for word in words.take(MAX_CORNERS + 1) {
                    let vertex = self.vertex_of(word)?;
                    self.corners.push(vertex);
                    self.textured.extend(self.uv_of(word).map(|uv| ([faces, vertex], uv)));
                }
                self.polygons.add_face(&self.corners)?;
                for open in [self.groups.last_mut(), self.objects.last_mut()].into_iter().flatten()
                {
                    open.faces.end += 1;
                }
            }
            "g" => begin(&mut self.groups, section()),
            "o" => {
                // A group does not run on into the next object.
                if self.groups.last().is_some_and(|group| !group.faces.is_empty()) {
                    self.groups.push(Section { name: String::new(), faces: faces..faces });
                }
                begin(&mut self.objects, section());
            }
            _ => {}
        }
        Ok(())
    }

    fn uv_of(&self, corner: &str) -> Option<u32> {
        let number: i64 = corner.split('/').nth(1)?.parse().ok()?;
        u32::try_from(if number < 0 { self.uvs.len() as i64 + number } else { number - 1 }).ok()
    }

    /// A corner is `v`, `v/vt`, `v//vn` or `v/vt/vn`. A negative `v` counts back from the latest.
    fn vertex_of(&self, corner: &str) -> Parsed<u32> {
        let word = corner.split('/').next().unwrap_or_default();
        let number: i64 =
            word.parse().map_err(|_| format!("{} is not a vertex number", quoted(corner)))?;
        let so_far = self.polygons.positions.len() as i64;
        u32::try_from(if number < 0 { so_far + number } else { number - 1 }).map_err(|_| {
            format!("there is no vertex {number}: {so_far} come before this line, numbered from 1")
        })
    }
}

/// Starts a section, in place of the last one if that has no faces.
fn begin(sections: &mut Vec<Section>, section: Section) {
    sections.pop_if(|last| last.faces.is_empty());
    sections.push(section);
}
