//! Meshes, noise and measures for the tests of any module.

use std::path::PathBuf;

use super::random::Random;
use super::{TriMesh, Vec3};

/// Equilateral triangles over `side` × `side` vertices with spacing `edge`, lifted by `height(x, z)`.
pub(crate) fn lattice(side: u32, edge: f64, height: impl Fn(f64, f64) -> f64) -> TriMesh {
    let point = |index: u32| {
        let (i, j) = (f64::from(index / side), f64::from(index % side));
        let (x, z) = (edge * i * 0.75f64.sqrt(), edge * (j - i / 2.0));
        Vec3::new(x, height(x, z), z)
    };
    let cells = (0..side - 1).flat_map(|i| (0..side - 1).map(move |j| i * side + j));
    TriMesh {
        positions: (0..side * side).map(point).collect(),
        triangles: cells
            .flat_map(|a| [[a, a + 1, a + side + 1], [a, a + side + 1, a + side]])
            .collect(),
    }
}

pub(crate) fn noise(count: usize, size: f64, random: &mut Random) -> Vec<Vec3> {
    (0..count).map(|_| size * random.in_cube()).collect()
}

pub(crate) fn moved(x: &[Vec3], factor: f64, step: &[Vec3]) -> Vec<Vec3> {
    x.iter().zip(step).map(|(x, step)| x + factor * step).collect()
}

pub(crate) fn relative_error(found: &[Vec3], wanted: &[Vec3]) -> f64 {
    assert_eq!(found.len(), wanted.len());
    let squared = |values: &[Vec3]| values.iter().map(Vec3::norm_squared).sum::<f64>();
    (squared(&moved(found, -1.0, wanted)) / squared(wanted)).sqrt()
}

/// A folder of the public data that docs/architecture.md describes.
pub(crate) fn public_data(name: &str) -> PathBuf {
    let root = std::env::var_os("PLICA_TEST_DATA").expect("PLICA_TEST_DATA should name a folder");
    PathBuf::from(root).join(name)
}
