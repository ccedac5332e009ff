//! The sections of a scene that are not objects, and the defaults that are chosen for them.

use super::node::{Checked, Node};
use crate::geometry::topology::Edges;
use crate::geometry::{Aabb, TriMesh, gather};
use crate::io::results::Format;
use crate::scene::keys::MAX_LEVELS;
use crate::scene::{
    Bending, Collider, ContactSettings, LinearSolver, ProgressiveSettings, Shell, Timeline,
};

/// Frames are numbered with four digits.
const MAX_LAST_FRAME: f64 = 9999.0;
/// The size of coarsest level to aim at: one that shows the main folds and solves at once.
const COARSEST_VERTICES: f64 = 800.0;

pub(super) fn time(node: Node) -> Checked<Timeline> {
    node.table()?;
    let duration = node.value("duration")?.number()?;
    let fps = node.value("fps")?.number()?;
    let last_frame = (duration * fps).round();
    if last_frame > MAX_LAST_FRAME {
        return Err(node.fault(format!(
            "{last_frame} frames are more than the limit of {MAX_LAST_FRAME}; lower `duration` or `fps`"
        )));
    }
    let step = node.optional("step", Node::number)?;
    Ok(Timeline { fps, last_frame: (last_frame as usize).max(1), step })
}

pub(super) fn output(node: Node) -> Checked<Format> {
    Ok(Format::named(node.table()?.value("format")?.word()?).unwrap_or_default())
}

pub(super) fn contact(
    node: Node,
    shells: &[Shell],
    colliders: &[Collider],
) -> Checked<ContactSettings> {
    node.table()?;
    let distance = node.optional("distance", Node::number)?;
    Ok(ContactSettings {
        distance: distance.unwrap_or_else(|| chosen_distance(shells, colliders)),
        friction: node.value("friction")?.number()?,
    })
}

/// Small beside the triangles, so that few pairs are in range, and too small to see in the scene.
fn chosen_distance(shells: &[Shell], colliders: &[Collider]) -> f64 {
    let meshes =
        shells.iter().map(|shell| &shell.mesh).chain(colliders.iter().filter_map(Collider::mesh));
    let diagonal = meshes.fold(Aabb::EMPTY, |all, mesh| all.union(&mesh.bounds())).size().norm();
    shells.iter().map(|shell| 0.1 * median_edge(&shell.mesh)).fold(1e-3 * diagonal, f64::min)
}

pub(super) fn median_edge(mesh: &TriMesh) -> f64 {
    median_length(mesh, Edges::of(&mesh.triangles).ends())
}

pub(super) fn median_length(mesh: &TriMesh, edges: impl IntoIterator<Item = [u32; 2]>) -> f64 {
    let ends = edges.into_iter().map(|ends| gather(&mesh.positions, ends));
    let mut lengths = Vec::from_iter(ends.map(|[a, b]| (b - a).norm()));
    let middle = lengths.len() / 2;
    *lengths.select_nth_unstable_by(middle, f64::total_cmp).1
}

pub(super) fn progressive(node: Node, shells: &[Shell]) -> Checked<ProgressiveSettings> {
    node.table()?;
    let ratio = node.value("ratio")?.number()?;
    let vertices: usize = shells.iter().map(|shell| shell.mesh.positions.len()).sum();
    let coarser = (vertices as f64 / COARSEST_VERTICES).log(ratio).round().max(0.0) as u64;
    let levels = node.optional("levels", Node::whole)?;
    Ok(ProgressiveSettings {
        levels: levels.unwrap_or((1 + coarser).min(MAX_LEVELS)) as usize,
        ratio,
        linear: linear(node.value("linear")?, shells)?,
        tolerance: node.value("tolerance")?.number()?,
    })
}

fn linear(node: Node, shells: &[Shell]) -> Checked<LinearSolver> {
    let has_angles = shells.iter().any(|shell| shell.material.bending == Bending::Midedge);
    match node.word()? {
        "cg" if has_angles => {
            Err(node.fault("cannot be \"cg\" with `bending = \"midedge\"`; change either"))
        }
        "cg" => Ok(LinearSolver::ConjugateGradients),
        "cholesky" => Ok(LinearSolver::Cholesky),
        _ => Ok(LinearSolver::Auto),
    }
}
