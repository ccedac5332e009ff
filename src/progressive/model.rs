//! The elasticity of one level: the finest mesh's, as that mesh rides on the level's own.

use std::sync::Arc;

use super::hierarchy::{Hierarchy, Level};
use crate::scene::{Scene, ShellMaterial};
use crate::shell::{Elements, Model, Prolongation};

/// In a level's edge lengths, the shortest wrinkle that its mesh can show.
const SHORTEST_WRINKLE: f64 = 2.0;
/// A fine triangle across a crease of angle θ is squeezed by about θ²/10. That stiffens the crease
/// by up to 0.06 θ² E t × fine edge for each metre of it, and by half that where it wrinkles.
const CREASING: f64 = 0.03;

pub(super) fn of_level(scene: &Scene, hierarchy: &Hierarchy, level: usize) -> Arc<Model> {
    let (own, finest) = (&hierarchy.levels[level], &hierarchy.levels[hierarchy.levels.len() - 1]);
    let shell = |level: &Level, vertex: u32| level.labels[vertex as usize].shell as usize;
    let material = |level: &Level, vertex: u32| scene.shells[shell(level, vertex)].material;
    let elements =
        Elements::new(&own.mesh.positions, &own.mesh.triangles, |vertex| material(own, vertex));
    if own.finest_anchors.is_empty() {
        return Arc::new(Model { own: elements, finest: None });
    }

    let [own_edges, fine_edges] = [own, finest].map(|level| edge_lengths(scene, level));
    let coarseness = |shell: usize| own_edges[shell] / fine_edges[shell];
    let riding = |vertex: u32| {
        // The fine mesh bends only along coarse edges, which is too stiff by the ratio of edge lengths.
        let whole = material(finest, vertex);
        ShellMaterial { bend_young: whole.bend_young / coarseness(shell(finest, vertex)), ..whole }
    };
    // A shell that could not be decimated rides on itself, and needs no allowance.
    let wavelength = |vertex: u32| {
        let shell = shell(finest, vertex);
        (coarseness(shell) > 1.0).then(|| SHORTEST_WRINKLE * own_edges[shell])
    };
    let creasing = |vertex: u32| {
        let (ShellMaterial { young, thickness, .. }, shell) =
            (material(own, vertex), shell(own, vertex));
        if coarseness(shell) > 1.0 { CREASING * young * thickness * fine_edges[shell] } else { 0.0 }
    };
    let rest = &finest.mesh.positions;
    let fine = Elements::new(rest, &finest.mesh.triangles, riding).with_wrinkling(
        rest,
        |vertex| material(finest, vertex),
        wavelength,
    );
    let map = Prolongation::new(own.labels.len(), &own.mesh.triangles, &own.finest_anchors);
    Arc::new(Model {
        own: elements.with_creasing(&own.mesh.positions, creasing),
        finest: Some((map, fine)),
    })
}

/// The side of an equilateral triangle of this area.
pub(super) fn edge_for(area: f64) -> f64 {
    (area * 4.0 / 3f64.sqrt()).sqrt()
}

/// For each shell, the edge of its mean triangle on `level`.
fn edge_lengths(scene: &Scene, level: &Level) -> Vec<f64> {
    let mut counts = vec![0.0; scene.shells.len()];
    for triangle in &level.mesh.triangles {
        counts[level.labels[triangle[0] as usize].shell as usize] += 1.0;
    }
    scene
        .shells
        .iter()
        .zip(counts)
        .map(|(shell, count)| edge_for(shell.mesh.area() / count))
        .collect()
}
