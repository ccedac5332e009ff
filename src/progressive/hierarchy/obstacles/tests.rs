//! Decimated colliders against the whole ones, by brute force.

use super::*;
use crate::geometry::closest::{point_triangle, triangle_distance};
use crate::geometry::gather;
use crate::progressive::hierarchy::Hierarchy;
use crate::scene;

/// A ball that all but touches the inside of a tube, whose chords would cut it.
const TUBE: &str = r#"
    progressive.levels = 3
    [[shell]]
    name = "ball"
    shape = { type = "sphere", radius = 0.03, edge = 0.006 }
    translate = [0.0297, 0, 0]
    material = "rubber"
    offset = 1e-4
    [[collider]]
    name = "tube"
    shape = { type = "tube", radius = 0.06, height = 0.06, edge = 0.003 }
"#;

fn triangles(mesh: &TriMesh) -> impl Iterator<Item = [Vec3; 3]> {
    (0..mesh.triangles.len()).map(|triangle| mesh.corners(triangle))
}

#[test]
fn each_level_is_near_the_whole_collider_and_clear_of_its_shells() {
    let scene = scene::from_toml("tube", TUBE, &[]).unwrap();
    let levels = Hierarchy::build(&scene).levels;
    let whole = scene.colliders[0].mesh().unwrap();
    assert_eq!(&levels[2].obstacles.mesh, whole);
    assert!(8 * levels[0].obstacles.owners.len() < whole.positions.len());
    for level in &levels[..2] {
        let (decimated, allowed) = (&level.obstacles.mesh, ERROR * level.edge_lengths(&scene)[0]);
        for &point in &whole.positions {
            let distance =
                |[a, b, c]: [Vec3; 3]| point_triangle(&[point, a, b, c]).separation.norm();
            assert!(triangles(decimated).any(|corners| distance(corners) <= allowed));
        }
        assert!((decimated.area() / whole.area() - 1.0).abs() < 0.02);
        for shell in triangles(&level.mesh) {
            assert!(triangles(decimated).all(|corners| triangle_distance(shell, corners) > 1e-4));
        }
    }
}

#[test]
fn a_finer_collider_starts_as_the_coarser_surface() {
    let levels = Hierarchy::build(&scene::from_toml("tube", TUBE, &[]).unwrap()).levels;
    let sorted = |triangles: &mut dyn Iterator<Item = [u32; 3]>| {
        let mut all = Vec::from_iter(triangles);
        all.iter_mut().for_each(|corners| corners.sort_unstable());
        all.retain(|[a, b, c]| a != b && b != c);
        all.sort_unstable();
        all
    };
    for pair in levels.windows(2) {
        let (coarse, fine) = (&pair[0].obstacles, &pair[1].obstacles);
        let ancestors =
            |&corners| gather(&pair[1].obstacle_origins, corners).map(|origin| origin.ancestor);
        assert_eq!(
            sorted(&mut fine.mesh.triangles.iter().map(ancestors)),
            sorted(&mut coarse.mesh.triangles.iter().copied())
        );
    }
}
