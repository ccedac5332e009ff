//! All of an OBJ result but its vertices: the texture coordinates, groups and faces.

use std::path::Path;

use rustc_hash::FxHashMap;

use crate::error::Result;
use crate::geometry::Uv;
use crate::io::{
    MAX_MESH_BYTES, MeshFile, Section, decode_text, extension, obj, read_input, read_mesh,
};

#[derive(Debug, Clone)]
pub(crate) struct Polygons {
    pub(super) statements: String,
    /// The count that they are for.
    pub(super) vertices: usize,
}

impl Polygons {
    /// Those of a mesh file that has been read without fault, or of one `part` of it.
    pub fn of_input(path: &Path, part: Option<&str>, is_mirrored: bool) -> Result<Self> {
        let own = if extension(path) == "obj" {
            Self::of_obj(&decode_text(&read_input(path, MAX_MESH_BYTES)?), part)
        } else {
            Self::of_file(&read_mesh(path)?, part)
        };
        Ok(if is_mirrored { own.reversed() } else { own })
    }

    /// Each face keeps its first corner, from which it is cut into triangles.
    pub(super) fn reversed(self) -> Self {
        let line = |line: &str| {
            let mut words = Vec::from_iter(line.split(' '));
            if let ["f", _, others @ ..] = &mut words[..] {
                others.reverse();
            }
            words.join(" ") + "\n"
        };
        Self { statements: self.statements.lines().map(line).collect(), ..self }
    }

    /// Normals are left out, since they would be those of the start.
    pub(super) fn of_obj(text: &str, part: Option<&str>) -> Self {
        let (mut statements, mut counts, mut is_taken) = (String::new(), [0, 0], part.is_none());
        for (_, statement) in obj::statements(text) {
            let (keyword, rest) = obj::split_keyword(&statement);
            match keyword {
                "v" => counts[0] += 1,
                "vt" => counts[1] += 1,
                "o" => is_taken = part.is_none_or(|part| part == rest.trim()),
                _ => {}
            }
            let absolute = |(word, count): (&str, i64)| {
                let number: i64 = word.parse().ok()?;
                Some(if number < 0 { count + number + 1 } else { number }.to_string())
            };
            let corner = |corner: &str| {
                Vec::from_iter(corner.split('/').zip(counts).map_while(absolute)).join("/")
            };
            let kept = match keyword {
                "f" if is_taken => {
                    format!("f {}", Vec::from_iter(obj::words(rest).map(corner)).join(" "))
                }
                "o" | "g" if is_taken => statement,
                "vt" | "s" | "usemtl" => statement,
                _ => continue,
            };
            statements.extend([&kept, "\n"]);
        }
        Self { statements, vertices: counts[0] as usize }
    }

    pub(super) fn of_file(file: &MeshFile, part: Option<&str>) -> Self {
        let (mut writer, mut first, mut latest) = (Writer::default(), 0, None);
        // A node's descendants follow it, so each face ends with its innermost name.
        let count = file.faces.last().map_or(0, |&face| face as usize + 1);
        let (mut names, mut is_taken) = (vec![None; count], vec![part.is_none(); count]);
        for Section { name, faces } in file.objects.iter().chain(&file.nodes) {
            for face in (faces.start as usize..faces.end as usize).filter(|&face| face < count) {
                names[face] = Some(name);
                is_taken[face] |= part == Some(name);
            }
        }
        for face in file.faces.chunk_by(|a, b| a == b) {
            let (triangles, face) = (first..first + face.len(), face[0] as usize);
            first = triangles.end;
            if !is_taken[face] {
                continue;
            }
            if let Some(name) = names[face].filter(|_| names[face] != latest) {
                writer.faces += &format!("o {}\n", name.replace(char::is_control, " "));
                latest = names[face];
            }
            let corners = triangles.map(|k| {
                let uvs = file.uvs.get(k).copied().flatten();
                std::array::from_fn(|c| (file.mesh.triangles[k][c], uvs.map(|uvs| uvs[c])))
            });
            let triangles = Vec::from_iter(corners);
            match outline(&triangles) {
                Some(polygon) => writer.face(polygon),
                None => triangles.into_iter().for_each(|triangle| writer.face(triangle)),
            }
        }
        Self { statements: writer.finish(), vertices: file.mesh.positions.len() }
    }
}

/// The same statements for an object that has no polygons.
pub(super) fn triangles(triangles: &[[u32; 3]], uvs: &[[Uv; 3]]) -> String {
    let mut writer = Writer::default();
    for (k, corners) in triangles.iter().enumerate() {
        writer.face((0..3).map(|c| (corners[c], uvs.get(k).map(|uvs| uvs[c]))));
    }
    writer.finish()
}

type Corner = (u32, Option<Uv>);

/// The polygon that was cut into these triangles, unless it passes through a vertex twice.
fn outline(triangles: &[[Corner; 3]]) -> Option<Vec<Corner>> {
    let sides = triangles.iter().flat_map(|&[a, b, c]| [(a, b), (b, c), (c, a)]);
    let all = FxHashMap::from_iter(sides.map(|(from, to)| ([from.0, to.0], to)));
    let outer = all.iter().filter(|&(&[from, to], _)| !all.contains_key(&[to, from]));
    let next = FxHashMap::from_iter(outer.map(|(&[from, _], &to)| (from, to)));
    let walk = std::iter::successors(Some(triangles[0][0]), |corner| next.get(&corner.0).copied());
    (next.len() == triangles.len() + 2).then(|| walk.take(next.len()).collect())
}

#[derive(Default)]
struct Writer {
    texture: String,
    faces: String,
    /// Of each texture coordinate, by its vertex and its bits.
    numbers: FxHashMap<[u32; 3], usize>,
}

impl Writer {
    fn face(&mut self, corners: impl IntoIterator<Item = Corner>) {
        self.faces.push('f');
        for (vertex, uv) in corners {
            self.faces += &format!(" {}", vertex + 1);
            if let Some([u, v]) = uv {
                let next = self.numbers.len() + 1;
                let number =
                    self.numbers.entry([vertex, u.to_bits(), v.to_bits()]).or_insert_with(|| {
                        self.texture += &format!("vt {u} {v}\n");
                        next
                    });
                self.faces += &format!("/{number}");
            }
        }
        self.faces.push('\n');
    }

    fn finish(self) -> String {
        self.texture + &self.faces
    }
}
