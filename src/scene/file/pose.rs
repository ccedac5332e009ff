//! Other poses of an object's mesh: a shell's `rest`, and the files of a collider's `sequence`.

use std::path::{Path, PathBuf};

use super::node::{Checked, Node};
use super::object::{Objects, Surface};
use super::placement::Placement;
use crate::geometry::{MAX_COORDINATE, Vec3, gather};
use crate::io::MeshFile;
use crate::scene::Sequence;
use crate::scene::mend::SHELL_THINNEST;

/// The value of `rest` that names no file.
pub(super) const FLAT: &str = "flat";
/// Of vertices times files, in all the sequences of a scene. They take 24 bytes each.
const MAX_SEQUENCE_VERTICES: usize = 40_000_000;

impl Objects {
    pub(super) fn rest(
        &mut self,
        node: Node,
        surface: &Surface,
        placement: &Placement,
    ) -> Checked<Vec<Vec3>> {
        let path = self.path(node)?;
        let rest = self.pose(node, &path, surface, placement)?;
        let is_flat = |&&triangle: &&[u32; 3]| {
            let [a, b, c] = gather(&rest, triangle);
            let longest = [b - a, c - b, a - c].map(|edge| edge.norm_squared());
            (b - a).cross(&(c - a)).norm()
                <= SHELL_THINNEST * longest.into_iter().fold(0.0, f64::max)
        };
        match surface.mesh.triangles.iter().find(is_flat) {
            None => Ok(rest),
            Some(triangle) => Err(node.fault(format!(
                "{}: has a triangle of no area at vertex {} (counted from 0); move its corners apart",
                path.display(),
                surface.numbering.in_file()[triangle[0] as usize]
            ))),
        }
    }

    /// `surface` is from the first of `files`.
    pub(super) fn sequence(
        &mut self,
        node: Node,
        files: &[PathBuf],
        surface: &Surface,
        placement: &Placement,
    ) -> Checked<Sequence> {
        let fps = node.required("fps")?.positive()?;
        self.sequence_vertices += files.len() * surface.mesh.positions.len();
        if self.sequence_vertices > MAX_SEQUENCE_VERTICES {
            return Err(node.fault(format!(
                "takes the scene's sequences past {MAX_SEQUENCE_VERTICES} vertices in all their files; export fewer files or a simpler mesh"
            )));
        }
        let mut poses = vec![surface.mesh.positions.clone()];
        for file in &files[1..] {
            poses.push(self.pose(node.required("files")?, file, surface, placement)?);
        }
        Ok(Sequence { fps, poses })
    }

    /// Where a file with the same faces has the vertices of `surface`, once it is placed.
    fn pose(
        &mut self,
        node: Node,
        path: &Path,
        surface: &Surface,
        placement: &Placement,
    ) -> Checked<Vec<Vec3>> {
        let fault = |what: String| node.fault(format!("{}: {what}", path.display()));
        let mut file = self.read_file(node, path)?;
        let difference = match &surface.file {
            Some(first) => file.difference_from(first),
            None => {
                let Surface { mesh, numbering, .. } = surface;
                let generated = numbering.as_in_file(&mesh.positions, &mesh.triangles);
                file.difference_from(&MeshFile::of_triangles(generated))
            }
        };
        if let Some(what) = difference {
            return Err(fault(format!(
                "{what}; export it with the same vertices and faces, in the same order"
            )));
        }
        placement.place(&mut file.mesh);
        let kept = surface.numbering.in_file().iter();
        let pose = Vec::from_iter(kept.map(|&vertex| file.mesh.positions[vertex as usize]));
        if pose.iter().any(|point| point.amax() > MAX_COORDINATE) {
            return Err(fault(format!("reaches beyond {MAX_COORDINATE:e} m; check the `scale`")));
        }
        Ok(pose)
    }
}
