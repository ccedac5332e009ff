//! What must hold of every hierarchy, found without the code that builds it.

use std::collections::BTreeSet;

use super::super::gap::separation;
use super::super::{Hierarchy, Level, Refinement};
use crate::geometry::bvh::Bvh;
use crate::geometry::intersection::crossing_pairs;
use crate::geometry::topology::{Edges, components};
use crate::geometry::{Aabb, Anchor, TriMesh, Vec3};
use crate::scene::{ColliderShape, Scene};

/// Builds the hierarchy and checks all that does not depend on the kind of scene.
pub(super) fn checked(scene: &Scene) -> Hierarchy {
    let hierarchy = Hierarchy::build(scene);
    let Hierarchy { levels, refinements } = &hierarchy;
    let finest = &levels[refinements.len()];
    let mut input = TriMesh::default();
    scene.shells.iter().for_each(|shell| input.append(&shell.mesh));
    assert!(finest.mesh == input && levels.len() == refinements.len() + 1);

    for (pair, refinement) in levels.windows(2).zip(refinements) {
        let (coarser, finer) = (&pair[0], &pair[1]);
        replay(coarser, refinement, finer);
        assert_anchors_place(coarser, &coarser.finest_anchors, &input.positions);
        for (anchor, label) in coarser.finest_anchors.iter().zip(&finest.labels) {
            let [corner, ..] = coarser.mesh.triangles[anchor.triangle as usize];
            assert_eq!(coarser.labels[corner as usize].shell, label.shell);
        }
        assert!(coarser.labels.is_sorted_by_key(|label| label.shell));
        assert_eq!(topology(&coarser.mesh), topology(&input));
        assert_nothing_crosses(scene, &coarser.mesh);
    }
    hierarchy
}

/// Applies the splits, which must be independent within each colour and lead to the finer level.
fn replay(coarser: &Level, refinement: &Refinement, finer: &Level) {
    let mut positions = vec![None; finer.mesh.positions.len()];
    for (coarse, &fine) in refinement.vertices.iter().enumerate() {
        positions[fine as usize] = Some(coarser.mesh.positions[coarse]);
        assert_eq!(coarser.labels[coarse], finer.labels[fine as usize]);
    }
    let mut triangles = vec![None; finer.mesh.triangles.len()];
    for (corners, &fine) in coarser.mesh.triangles.iter().zip(&refinement.triangles) {
        triangles[fine as usize] = Some(corners.map(|v| refinement.vertices[v as usize]));
    }

    for colour in &refinement.colours {
        let splitting: BTreeSet<u32> = colour.iter().map(|split| split.vertices[0]).collect();
        assert!(!colour.is_empty() && splitting.len() == colour.len());
        assert!(splitting.iter().all(|&vertex| positions[vertex as usize].is_some()));
        // The order within a colour must not matter.
        for split in colour.iter().rev() {
            let [old, new] = split.vertices;
            assert_eq!(finer.labels[old as usize], finer.labels[new as usize]);
            assert_anchors_place(coarser, &split.anchors, &split.rest);
            positions[old as usize] = Some(split.start[0]);
            assert!(positions[new as usize].replace(split.start[1]).is_none());
            for &moved in &split.moved {
                let corners: &mut [u32; 3] = triangles[moved as usize].as_mut().unwrap();
                *corners.iter_mut().find(|corner| **corner == old).unwrap() = new;
            }
            for &(added, corners) in &split.added {
                assert!(corners.iter().all(|&vertex| positions[vertex as usize].is_some()));
                assert!(triangles[added as usize].replace(corners).is_none());
            }
        }
        let mut split_of = vec![None; positions.len()];
        for (index, split) in colour.iter().enumerate() {
            split.vertices.iter().for_each(|&vertex| split_of[vertex as usize] = Some(index));
        }
        for corners in triangles.iter().flatten() {
            let mut splits = corners.iter().filter_map(|&vertex| split_of[vertex as usize]);
            let first = splits.next();
            assert!(splits.all(|other| Some(other) == first), "two splits share {corners:?}");
        }
    }
    assert!(positions.into_iter().eq(finer.mesh.positions.iter().copied().map(Some)));
    assert!(triangles.into_iter().eq(finer.mesh.triangles.iter().copied().map(Some)));
}

fn assert_anchors_place(level: &Level, anchors: &[Anchor], points: &[Vec3]) {
    assert_eq!(anchors.len(), points.len());
    for (anchor, point) in anchors.iter().zip(points) {
        let corners = level.mesh.corners(anchor.triangle as usize);
        let size = corners.iter().map(Vec3::amax).fold(0.0, f64::max);
        assert!((anchor.place(&corners) - point).norm() <= 1e-12 * size, "{anchor:?}");
    }
}

/// The Euler characteristic and the number of pieces, of a mesh that must be an oriented manifold.
fn topology(mesh: &TriMesh) -> (isize, usize) {
    let edges = Edges::of(&mesh.triangles);
    let mut boundary_starts = BTreeSet::new();
    for sides in edges.sides() {
        match sides {
            [only] => assert!(boundary_starts.insert(only.from), "the boundary is pinched"),
            [first, second] => assert_eq!(first.from, second.to),
            _ => panic!("an edge branches"),
        }
    }
    let pieces = BTreeSet::from_iter(components(mesh.positions.len(), &mesh.triangles));
    let even = mesh.positions.len() + mesh.triangles.len();
    (even as isize - edges.sides().count() as isize, pieces.len())
}

fn assert_nothing_crosses(scene: &Scene, shells: &TriMesh) {
    let mut all = shells.clone();
    for collider in &scene.colliders {
        match &collider.shape {
            ColliderShape::Mesh(mesh) => all.append(mesh),
            ColliderShape::Plane { point, normal } => {
                assert!(shells.positions.iter().all(|x| normal.dot(&(x - point)) > 0.0));
            }
        }
    }
    let crossings = crossing_pairs(&all, shells.triangles.len());
    assert!(crossings.is_empty(), "{crossings:?}");
}

/// The triangles of a level whose corners all pass a test.
pub(super) fn part(level: &Level, includes: impl Fn(usize) -> bool) -> TriMesh {
    let mut mesh = level.mesh.clone();
    mesh.triangles.retain(|corners| corners.iter().all(|&vertex| includes(vertex as usize)));
    mesh
}

/// The distance between two meshes, or `reach` if that is less.
pub(super) fn gap(a: &TriMesh, b: &TriMesh, reach: f64) -> f64 {
    let boxes = Vec::from_iter((0..b.triangles.len()).map(|t| Aabb::around(&b.corners(t))));
    let (tree, mut least) = (Bvh::new(&boxes), reach);
    for corners in (0..a.triangles.len()).map(|t| a.corners(t)) {
        tree.overlapping(&Aabb::around(&corners).inflated(least), |other| {
            least = least.min(separation(&corners, &b.corners(other as usize)).norm());
        });
    }
    least
}
