//! Noticing a mesh that was modelled with z up. Only glTF says which way is up.

use crate::geometry::TriMesh;
use crate::io::MeshFile;

/// A mesh stands on a plane if it ends within this share of its height from it.
const ON_THE_FLOOR: f64 = 0.01;

/// What to tell the user, if there is a sign of it. `mesh` is all or part of `file`.
pub(super) fn doubt(file: &MeshFile, mesh: &TriMesh) -> Option<String> {
    let bounds = mesh.used_bounds();
    let (low, size) = (bounds.min, bounds.size());
    // It is neither a sheet nor a block from the origin.
    let stands_on_z = low.z.abs() < ON_THE_FLOOR * size.z
        && size.min() > 0.05 * size.max()
        && low.y < -0.1 * size.y
        && bounds.max.y > 0.0;
    let sign = match (file.has_z_up, stands_on_z && !file.is_split) {
        (true, _) => "is a PLY or STL file from Blender",
        (_, true) => "stands on the plane z = 0",
        _ => return None,
    };
    Some(format!(
        "{sign}, so it may have z up; set `up = \"z\"` to turn it upright, or `up = \"y\"` to keep it"
    ))
}
