//! The body of a PLY file. Memory follows the data that is there, never a declared count.

use super::header::{Element, Encoding, Header};
use super::numbers::Numbers;
use crate::geometry::{MAX_VERTICES, Uv, Vec3};
use crate::io::mesh_file::{MAX_CORNERS, MAX_TRIANGLES, Polygons, strip};
use crate::io::texture::Texture;
use crate::io::{MeshFile, Parsed, decode_text, plain_bytes};

const RESTART: u32 = u32::MAX;

pub(in crate::io) fn parse(bytes: &[u8]) -> Parsed<MeshFile> {
    let bytes = plain_bytes(bytes);
    let (header, body) = Header::split(&bytes)?;
    if header.encoding != Encoding::Ascii {
        return read_body(&header, Numbers::binary(body, header.encoding));
    }
    // The format has a row to a line. Rows that are laid out otherwise must have exactly their values.
    let text = decode_text(body);
    read_body(&header, Numbers::by_line(&text))
        .or_else(|fault| read_body(&header, Numbers::unbroken(&text)).map_err(|_| fault))
}

fn read_body(header: &Header, mut numbers: Numbers) -> Parsed<MeshFile> {
    let (mut polygons, mut texture) = (Polygons::default(), Texture::default());
    for element in &header.elements {
        read_element(element, &mut numbers, &mut polygons, &mut texture)?;
    }
    numbers.finish()?;
    let file = polygons.finish(0)?;
    Ok(MeshFile { uvs: texture.by_triangle(&file), ..file })
}

/// What is kept of a property.
#[derive(Clone, Copy, PartialEq)]
enum Role {
    Coordinate(usize),
    Corners,
    /// Strips of triangles, with -1 between them.
    Strips,
    /// Of a vertex, or in pairs for the corners of a face.
    Uv(usize),
    Skipped,
}

fn roles(element: &Element) -> Parsed<Vec<Role>> {
    let roles = Vec::from_iter(element.properties.iter().map(|property| {
        match (element.name.as_str(), property.name.as_str(), property.length) {
            ("vertex", "x", None) => Role::Coordinate(0),
            ("vertex", "y", None) => Role::Coordinate(1),
            ("vertex", "z", None) => Role::Coordinate(2),
            ("face", "vertex_indices" | "vertex_index", Some(_)) => Role::Corners,
            ("tristrips", "vertex_indices" | "vertex_index", Some(_)) => Role::Strips,
            ("vertex", "s" | "u" | "texture_u", None) | ("face", "texcoord", Some(_)) => {
                Role::Uv(0)
            }
            ("vertex", "t" | "v" | "texture_v", None) => Role::Uv(1),
            _ => Role::Skipped,
        }
    }));
    let count = element.count;
    match element.name.as_str() {
        "vertex" if count > MAX_VERTICES as u64 => {
            Err(format!("declares {count} vertices; simplify it to the limit of {MAX_VERTICES}"))
        }
        "vertex" if !(0..3).all(|axis| roles.contains(&Role::Coordinate(axis))) => {
            Err("its vertices lack one of the properties x, y and z".into())
        }
        "face" if count > 0 && !roles.contains(&Role::Corners) => {
            Err("its faces lack the list `vertex_indices`".into())
        }
        _ => Ok(roles),
    }
}

fn read_element(
    element: &Element,
    numbers: &mut Numbers,
    polygons: &mut Polygons,
    texture: &mut Texture,
) -> Parsed<()> {
    let roles = roles(element)?;
    let (mut corners, mut uvs) = (Vec::new(), Vec::<Uv>::new());
    let mut read_row = || {
        let mut position = Vec3::zeros();
        numbers.begin_row()?;
        corners.clear();
        uvs.clear();
        for (property, &role) in element.properties.iter().zip(&roles) {
            let length = property.length.map_or(Ok(1), |scalar| whole(numbers.next(scalar)?))?;
            let most = if role == Role::Strips { 4 * MAX_TRIANGLES } else { MAX_CORNERS };
            if matches!(role, Role::Corners | Role::Strips) && length as usize > most {
                return Err(format!("{length} corners are more than the limit of {most}"));
            }
            for item in 0..length as usize {
                match role {
                    Role::Coordinate(axis) => position[axis] = numbers.next(property.item)?,
                    Role::Corners => corners.push(whole(numbers.next(property.item)?)?),
                    Role::Strips => corners.push(match numbers.next(property.item)? {
                        -1.0 => RESTART,
                        vertex => whole(vertex)?,
                    }),
                    Role::Uv(first) if item < 2 * MAX_CORNERS => {
                        uvs.resize(uvs.len().max(item / 2 + 1), [f32::NAN; 2]);
                        uvs[item / 2][first + item % 2] = numbers.lenient(property.item)? as f32;
                    }
                    _ => drop(numbers.lenient(property.item)?),
                }
            }
        }
        match element.name.as_str() {
            "vertex" => {
                texture.of_vertices.extend(&uvs);
                polygons.add_vertex(position)
            }
            "face" => {
                let face = polygons.face_count();
                let textured = corners.iter().zip(&uvs).filter(|_| uvs.len() == corners.len());
                texture.of_corners.extend(textured.map(|(&vertex, &uv)| ([face, vertex], uv)));
                polygons.add_face(&corners)
            }
            _ => {
                let mut triangles = corners.split(|&corner| corner == RESTART).flat_map(strip);
                triangles.try_for_each(|triangle| polygons.add_face(&triangle))
            }
        }
    };
    // Rows with no properties take up no bytes, so the file's end would not stop them.
    let rows = if roles.is_empty() { 0 } else { element.count };
    let name = element.name.escape_debug();
    (0..rows).try_for_each(|row| read_row().map_err(|fault| format!("{name} {row}: {fault}")))
}

fn whole(value: f64) -> Parsed<u32> {
    let whole = value as u32;
    if f64::from(whole) == value { Ok(whole) } else { Err(format!("{value} is no index or count")) }
}
