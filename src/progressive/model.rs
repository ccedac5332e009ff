//! The elasticity of one level: its own mesh's, and that of the finest mesh as it rides on it.

use std::sync::Arc;

use super::hierarchy::{Hierarchy, Level};
use crate::scene::Scene;
use crate::shell::{Elements, Model, Prolongation};

/// In a level's edge lengths, the shortest wrinkle that its mesh can show.
const SHORTEST_WRINKLE: f64 = 2.0;

pub(super) fn of_level(scene: &Scene, hierarchy: &Hierarchy, level: usize) -> Arc<Model> {
    let (coarse, finest) =
        (&hierarchy.levels[level], &hierarchy.levels[hierarchy.levels.len() - 1]);
    let shell = |level: &Level, vertex: u32| level.labels[vertex as usize].shell as usize;
    let elements = Elements::new(coarse.at_rest(), coarse.materials.clone());
    if coarse.finest_anchors.is_empty() {
        return Arc::new(Model::new(elements));
    }

    let [coarse_edges, fine_edges] = [coarse, finest].map(|level| level.edge_lengths(scene));
    let coarseness = |shell: usize| coarse_edges[shell] / fine_edges[shell];
    // The fine mesh bends only along coarse edges, which is too stiff by the ratio of edge lengths.
    let mut riding = finest.materials.clone();
    for (corners, &number) in finest.mesh.triangles.iter().zip(&finest.materials.numbers) {
        let whole = finest.materials.table[number as usize].bend_young;
        riding.table[number as usize].bend_young = whole / coarseness(shell(finest, corners[0]));
    }
    // A shell that could not be decimated shows all the wrinkles that it can have.
    let wavelength = |vertex: u32| {
        let shell = shell(coarse, vertex);
        (coarseness(shell) > 1.0).then(|| SHORTEST_WRINKLE * coarse_edges[shell])
    };
    let rest = &coarse.rest;
    Arc::new(Model::coarse(
        elements.with_wrinkling(rest, wavelength),
        rest,
        Prolongation::new(rest.len(), &coarse.mesh.triangles, &coarse.finest_anchors),
        Elements::new(finest.at_rest(), riding),
    ))
}
