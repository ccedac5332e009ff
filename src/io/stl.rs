//! STL, binary and ASCII. The format repeats a vertex for each triangle, so vertices are welded,
//! and numbered by first appearance.

use std::collections::HashMap;
use std::collections::hash_map::Entry;

use super::mesh_file::{MAX_TRIANGLES, Polygons, parse_point};
use super::{MeshFile, Parsed, decode_text, numbered_lines, plain_bytes, rounding, weld};
use crate::geometry::{TriMesh, Vec3};

const HEADER_BYTES: usize = 84;
const FACET_BYTES: usize = 50;

pub(super) fn parse(bytes: &[u8]) -> Parsed<MeshFile> {
    let mut facets = Facets::default();
    // Binary files may start with "solid" too, but their count of triangles has a zero byte.
    let is_text = !decode_text(&bytes[..bytes.len().min(HEADER_BYTES)]).contains('\0')
        && decode_text(bytes)
            .trim_start()
            .get(..5)
            .is_some_and(|w| w.eq_ignore_ascii_case("solid"));
    if is_text {
        read_text(&plain_bytes(bytes), &mut facets)?;
    } else {
        read_binary(bytes, &mut facets)?;
    }
    let mut file = facets.polygons.finish(0)?;
    file.cracks = close_cracks(&mut file.mesh);
    Ok(file)
}

fn read_binary(bytes: &[u8], facets: &mut Facets) -> Parsed<()> {
    let Some((&[.., a, b, c, d], body)) = bytes.split_first_chunk::<HEADER_BYTES>() else {
        return Err("is too short to be an STL file; export it again".into());
    };
    let (records, spare) = body.as_chunks::<FACET_BYTES>();
    let count = match u32::from_le_bytes([a, b, c, d]) {
        // An exporter that streams its triangles may never go back to count them.
        0 if spare.is_empty() => records.len(),
        count => count as usize,
    };
    if count > records.len() {
        let held = records.len();
        return Err(format!(
            "is cut short: it declares {count} triangles but holds {held}; export it again"
        ));
    }
    if count > MAX_TRIANGLES {
        return Err(format!("has {count} triangles; simplify it to the limit of {MAX_TRIANGLES}"));
    }
    for (number, record) in records[..count].iter().enumerate() {
        // The normal comes first, then the corners.
        let numbers = record.as_chunks().0;
        let corner = |k: usize| Vec3::from_fn(|i, _| f32::from_le_bytes(numbers[3 * k + i]).into());
        (1..=3)
            .try_for_each(|k| facets.add_corner(corner(k)))
            .and_then(|()| facets.end_facet())
            .map_err(|fault| format!("triangle {number}: {fault}"))?;
    }
    Ok(())
}

fn read_text(text: &[u8], facets: &mut Facets) -> Parsed<()> {
    let mut is_complete = false;
    for (number, line) in numbered_lines(text) {
        let line = decode_text(line);
        let located = |fault| format!("line {number}: {fault}");
        let mut words = line.split_whitespace();
        while let Some(word) = words.next() {
            let is = |keyword: &str| word.eq_ignore_ascii_case(keyword);
            if is("solid") || is("endsolid") || is("end") {
                is_complete = !is("solid") && facets.corners.is_empty();
                break; // The rest of the line is a name.
            } else if is("vertex") {
                is_complete = false;
                parse_point(&mut words).and_then(|p| facets.add_corner(p)).map_err(located)?;
            } else if is("endfacet") {
                facets.end_facet().map_err(located)?;
            }
        }
    }
    if is_complete {
        Ok(())
    } else {
        Err("is cut short: it does not end with `endsolid`; export it again".into())
    }
}

/// Gives equal corners the same vertex.
#[derive(Default)]
struct Facets {
    polygons: Polygons,
    known: HashMap<[u64; 3], u32>,
    corners: Vec<u32>,
}

impl Facets {
    fn add_corner(&mut self, point: Vec3) -> Parsed<()> {
        // Adding zero turns -0 into 0.
        let vertex = match self.known.entry([0, 1, 2].map(|axis| (point[axis] + 0.0).to_bits())) {
            Entry::Occupied(known) => *known.get(),
            Entry::Vacant(new) => {
                self.polygons.add_vertex(point)?;
                *new.insert(self.polygons.positions.len() as u32 - 1)
            }
        };
        self.corners.push(vertex);
        Ok(())
    }

    fn end_facet(&mut self) -> Parsed<()> {
        self.polygons.add_face(&self.corners)?;
        self.corners.clear();
        Ok(())
    }
}

/// Returns how many vertices went.
fn close_cracks(mesh: &mut TriMesh) -> usize {
    let survivors = weld(mesh, rounding(mesh));
    let mut numbers = Vec::with_capacity(survivors.len());
    let mut positions = Vec::new();
    for (vertex, &survivor) in survivors.iter().enumerate() {
        if survivor as usize == vertex {
            numbers.push(positions.len() as u32);
            positions.push(mesh.positions[vertex]);
        } else {
            numbers.push(numbers[survivor as usize]);
        }
    }
    mesh.positions = positions;
    mesh.triangles.as_flattened_mut().iter_mut().for_each(|v| *v = numbers[*v as usize]);
    survivors.len() - mesh.positions.len()
}
