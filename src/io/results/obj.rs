//! Results as Wavefront OBJ, which has no place for fields. Particles are vertices with no faces.

use std::io::Write;

use rayon::prelude::*;

use super::{DAMAGED, Item, View, polygons};
use crate::geometry::Vec3;
use crate::io::mesh_file::parse_point;
use crate::io::{Parsed, decode_text, obj};

const HEADING: &[u8] = b"# plica: metres, y up\n";
/// Without it, a file that was cut short would be a sound one.
const END: &[u8] = b"# end\n";

pub(super) fn encode(view: &View) -> Vec<u8> {
    // Printing numbers is what takes the time.
    let print = |points: &[Vec3]| {
        let mut lines = vec![];
        for point in points {
            writeln!(lines, "v {} {} {}", point.x, point.y, point.z).expect("memory takes it");
        }
        lines
    };
    let mut parts = vec![HEADING.to_vec()];
    parts.par_extend(view.positions.par_chunks(4096).map(print));
    // Cloth that has been refined has outgrown its polygons.
    parts.push(match view.polygons.filter(|polygons| polygons.vertices == view.positions.len()) {
        Some(polygons) => polygons.statements.clone().into(),
        None => polygons::triangles(view.triangles, view.uvs).into(),
    });
    parts.push(END.into());
    parts.concat()
}

pub(super) fn decode(bytes: &[u8]) -> Parsed<Item> {
    bytes.strip_suffix(END).ok_or(DAMAGED)?;
    let (text, mut item) = (decode_text(bytes), Item::default());
    if text.lines().any(|line| line.starts_with("f ")) {
        let file = obj::parse(bytes)?;
        item.uvs = Option::from_iter(file.uvs).unwrap_or_default();
        item.is_cut = file.faces.windows(2).any(|pair| pair[0] == pair[1]);
        item.mesh = file.mesh;
    } else {
        let vertices = text.lines().filter_map(|line| line.strip_prefix("v "));
        let points = vertices.map(|line| parse_point(&mut line.split_whitespace()));
        item.mesh.positions = points.collect::<Parsed<_>>()?;
    }
    Ok(item)
}
