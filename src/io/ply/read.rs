//! The body of a PLY file. Memory follows the data that is there, never a declared count.

use std::str::SplitAsciiWhitespace;

use super::header::{Element, Encoding, Header, Scalar};
use crate::geometry::{MAX_VERTICES, Vec3};
use crate::io::mesh_file::{MAX_CORNERS, Polygons};
use crate::io::{MeshFile, Parsed, quoted};

const CUT_SHORT: &str = "the file ends here, short of what its header declares";

pub(in crate::io) fn parse(bytes: &[u8]) -> Parsed<MeshFile> {
    let (header, body) = Header::split(bytes)?;
    let text;
    let mut numbers = if header.encoding == Encoding::Ascii {
        text = String::from_utf8_lossy(body);
        Numbers::Text(text.split_ascii_whitespace())
    } else {
        Numbers::Binary { rest: body, big_endian: header.encoding == Encoding::BigEndian }
    };
    let mut polygons = Polygons::default();
    for element in &header.elements {
        read_element(element, &mut numbers, &mut polygons)?;
    }
    polygons.finish(0)
}

/// What is kept of a property.
#[derive(Clone, Copy, PartialEq)]
enum Role {
    Coordinate(usize),
    Corners,
    Skipped,
}

fn roles(element: &Element) -> Parsed<Vec<Role>> {
    let roles = Vec::from_iter(element.properties.iter().map(|property| {
        match (element.name.as_str(), property.name.as_str(), property.length) {
            ("vertex", "x", None) => Role::Coordinate(0),
            ("vertex", "y", None) => Role::Coordinate(1),
            ("vertex", "z", None) => Role::Coordinate(2),
            ("face", "vertex_indices" | "vertex_index", Some(_)) => Role::Corners,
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

fn read_element(element: &Element, numbers: &mut Numbers, polygons: &mut Polygons) -> Parsed<()> {
    let roles = roles(element)?;
    let mut corners = Vec::new();
    let mut read_row = || {
        let mut position = Vec3::zeros();
        corners.clear();
        for (property, &role) in element.properties.iter().zip(&roles) {
            let length = property.length.map_or(Ok(1), |scalar| whole(numbers.next(scalar)?))?;
            if role == Role::Corners && length as usize > MAX_CORNERS {
                return Err(format!("{length} corners are more than the limit of {MAX_CORNERS}"));
            }
            for _ in 0..length {
                match role {
                    Role::Coordinate(axis) => position[axis] = numbers.next(property.item)?,
                    Role::Corners => corners.push(whole(numbers.next(property.item)?)?),
                    Role::Skipped => numbers.skip(property.item)?,
                }
            }
        }
        match element.name.as_str() {
            "vertex" => polygons.add_vertex(position),
            "face" => polygons.add_face(&corners),
            _ => Ok(()),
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

enum Numbers<'a> {
    Text(SplitAsciiWhitespace<'a>),
    Binary { rest: &'a [u8], big_endian: bool },
}

impl Numbers<'_> {
    fn next(&mut self, scalar: Scalar) -> Parsed<f64> {
        match self {
            Self::Text(words) => {
                let word = words.next().ok_or(CUT_SHORT)?;
                word.parse().map_err(|_| format!("{} is not a number", quoted(word)))
            }
            Self::Binary { rest, big_endian } => {
                let (Scalar::Signed(size) | Scalar::Unsigned(size) | Scalar::Float(size)) = scalar;
                let bytes = rest.split_off(..size).ok_or(CUT_SHORT)?.iter();
                let append = |bits: u64, &byte: &u8| bits << 8 | u64::from(byte);
                let bits = if *big_endian { bytes.fold(0, append) } else { bytes.rfold(0, append) };
                let spare = 64 - 8 * size;
                Ok(match scalar {
                    Scalar::Signed(_) => ((bits << spare) as i64 >> spare) as f64,
                    Scalar::Unsigned(_) => bits as f64,
                    Scalar::Float(4) => f32::from_bits(bits as u32).into(),
                    Scalar::Float(_) => f64::from_bits(bits),
                })
            }
        }
    }

    /// Unused text need not parse: a broken normal is no reason to refuse a mesh.
    fn skip(&mut self, scalar: Scalar) -> Parsed<()> {
        match self {
            Self::Text(words) => words.next().map(drop).ok_or_else(|| CUT_SHORT.into()),
            Self::Binary { .. } => self.next(scalar).map(drop),
        }
    }
}
