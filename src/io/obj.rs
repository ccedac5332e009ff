//! Wavefront OBJ. Texture coordinates belong to corners and normals are not read, so seams in
//! either cannot split a vertex.

use super::mesh_file::{MAX_CORNERS, Polygons, parse_point};
use super::texture::Texture;
use super::{MeshFile, Parsed, Section, decode_text, numbered_lines, quoted};
use crate::geometry::Uv;

pub(super) fn parse(bytes: &[u8]) -> Parsed<MeshFile> {
    let mut reader = Reader::default();
    for (number, statement) in statements(&decode_text(bytes)) {
        reader.take(&statement).map_err(|fault| format!("line {number}: {fault}"))?;
    }
    let Reader { polygons, groups, objects, uvs, textured, .. } = reader;
    let file = MeshFile { groups, objects, ..polygons.finish(1)? };
    let uv = |place: u32| uvs.get(place as usize).copied().unwrap_or([f32::NAN; 2]);
    let of_corners = textured.into_iter().map(|(corner, place)| (corner, uv(place))).collect();
    let texture = Texture { of_corners, ..Texture::default() };
    Ok(MeshFile { uvs: texture.by_triangle(&file), ..file })
}

/// Lines, joined where they end in a backslash, each with the number of its last.
pub(super) fn statements(text: &str) -> impl Iterator<Item = (usize, String)> {
    let mut lines = numbered_lines(text).peekable();
    std::iter::from_fn(move || {
        let mut statement = String::new();
        loop {
            let (number, line) = lines.next()?;
            // A comment may end in a backslash without continuing: a Windows folder does.
            let continued = line.trim_end().strip_suffix('\\').filter(|_| !line.contains('#'));
            statement.extend([continued.unwrap_or(line), " "]);
            if continued.is_none() || lines.peek().is_none() {
                return Some((number, statement.trim().to_owned()));
            }
        }
    })
}

pub(super) fn split_keyword(statement: &str) -> (&str, &str) {
    statement.split_once(char::is_whitespace).unwrap_or((statement, ""))
}

/// Up to a comment.
pub(super) fn words(text: &str) -> impl Iterator<Item = &str> {
    text.split('#').next().unwrap_or_default().split_whitespace()
}

#[derive(Default)]
struct Reader {
    polygons: Polygons,
    groups: Vec<Section>,
    objects: Vec<Section>,
    corners: Vec<u32>,
    uvs: Vec<Uv>,
    /// The face, the vertex and the place in `uvs` of each corner that names one.
    textured: Vec<([u32; 2], u32)>,
}

impl Reader {
    fn take(&mut self, statement: &str) -> Parsed<()> {
        let (keyword, rest) = split_keyword(statement);
        let mut words = words(rest);
        let faces = self.polygons.face_count();
        let section = || Section { name: rest.trim().to_owned(), faces: faces..faces };
        match keyword {
            "v" => self.polygons.add_vertex(parse_point(&mut words)?)?,
            "vt" => {
                let mut next = || words.next().unwrap_or("0").parse().unwrap_or(f32::NAN);
                self.uvs.push([next(), next()]);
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
