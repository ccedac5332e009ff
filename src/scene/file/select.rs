//! The vertices that a pin or a load acts on.

use super::node::{Checked, Node, Words};
use super::object::Surface;
use super::unknown;
use crate::geometry::topology::Edges;
use crate::geometry::{Aabb, TriMesh, Vec3};

const FORMS: &str = r#""all", "boundary", or a table with one of box, near, vertices and group"#;

/// Indices into the surface's mesh, in rising order, and at least one.
pub(super) fn read(node: Node, surface: &Surface) -> Checked<Vec<u32>> {
    let mesh = &surface.mesh;
    let mut vertices = if node.0.is_str() {
        match node.word("selection", Words::only(&["all", "boundary"]))? {
            "all" => (0..mesh.positions.len() as u32).collect(),
            _ => boundary(mesh),
        }
    } else {
        let table = node.0.as_table().filter(|table| table.len() == 1);
        let (kind, value) =
            table.and_then(|t| t.iter().next()).ok_or_else(|| node.must_be(FORMS))?;
        node.with_keys(Words::only(&["box", "near", "vertices", "group"]))?;
        let (value, last) = (Node(value), surface.numbering.file_vertices() as u64 - 1);
        let in_mesh = |in_file: Vec<u32>| {
            in_file.into_iter().filter_map(|vertex| surface.numbering.vertex_for(vertex)).collect()
        };
        match kind.as_str() {
            "box" => in_box(value, mesh)?,
            "near" => Vec::from_iter(nearest(value.vector()?, mesh)),
            "vertices" => in_mesh(value.list(|vertex| Ok(vertex.whole(0, last)? as u32))?),
            _ => in_mesh(in_group(value, surface)?),
        }
    };
    vertices.sort_unstable();
    vertices.dedup();
    if vertices.is_empty() {
        let bounds = mesh.bounds();
        let [min, max] = [bounds.min, bounds.max].map(|p| <[f32; 3]>::from(p.cast::<f32>()));
        return Err(
            node.fault(format!("selects no vertex of the shell, which spans {min:?} to {max:?}"))
        );
    }
    Ok(vertices)
}

fn boundary(mesh: &TriMesh) -> Vec<u32> {
    let edges = Edges::of(&mesh.triangles);
    edges.sides().filter(|sides| sides.len() == 1).flat_map(|sides| sides[0].edge()).collect()
}

fn in_box(node: Node, mesh: &TriMesh) -> Checked<Vec<u32>> {
    let [min, max] = node.tuple("[[x, y, z], [x, y, z]]", Node::vector)?;
    if min.inf(&max) != min {
        return Err(node.fault("must give the lowest x, y and z first, and then the highest"));
    }
    // A vertex that was meant to lie on a face of the box may have been rounded off it.
    let bounds = mesh.bounds();
    let region = Aabb { min, max }.inflated(1e-12 * bounds.min.amax().max(bounds.max.amax()));
    let inside = (0..).zip(&mesh.positions).filter(|&(_, p)| region.overlaps(&Aabb::around([p])));
    Ok(inside.map(|(vertex, _)| vertex).collect())
}

fn nearest(point: Vec3, mesh: &TriMesh) -> Option<u32> {
    let distances = (0..).zip(mesh.positions.iter().map(|p| (p - point).norm_squared()));
    distances.min_by(|a, b| a.1.total_cmp(&b.1)).map(|(vertex, _)| vertex)
}

/// In the file's numbering. A `g` line may list several groups, or be one name with spaces in it.
fn in_group(node: Node, surface: &Surface) -> Checked<Vec<u32>> {
    let name = node.text()?;
    let file = surface.file.as_ref().ok_or_else(|| node.fault("only OBJ meshes have groups"))?;
    let is_named = |line: &str| line == name || line.split_whitespace().any(|word| word == name);
    let triangles = file.triangles_in(file.groups.iter().filter(|group| is_named(&group.name)));
    if triangles.is_empty() {
        let names = file.groups.iter().filter(|group| !group.faces.is_empty());
        return Err(node.fault(unknown(
            "group",
            name,
            names.flat_map(|g| g.name.split_whitespace()),
        )));
    }
    Ok(triangles.into_flattened())
}
