use nalgebra::Matrix3;

use super::elasticity::corotated;
use crate::geometry::Mat3;
use crate::geometry::random::Random;
use crate::mpm::lanes::{simd, splat};
use crate::mpm::model::Material;

const LAW: [f64; 2] = [1.0, 1.5];

/// From singular values, of which the least has the sign of the determinant.
fn true_energy(f: &Mat3) -> f64 {
    let mut stretches = f.singular_values();
    let least = stretches.imin();
    stretches[least] *= f.determinant().signum();
    LAW[0] * stretches.add_scalar(-1.0).norm_squared()
        + LAW[1] / 2.0 * (f.determinant() - 1.0).powi(2)
}

fn answer(f: &Mat3) -> (f64, Mat3) {
    let material = Material { mu: LAW[0] as f32, lambda: LAW[1] as f32, ..Material::default() };
    let rows = [0, 1, 2].map(|row| [0, 1, 2].map(|column| splat(simd(), f[(row, column)] as f32)));
    let response = corotated(&material, &rows);
    (
        response.energy[0].into(),
        Matrix3::from_fn(|row, column| response.stress[row][column][0].into()),
    )
}

#[test]
fn the_stress_is_the_slope_of_the_energy_whole_flat_or_inverted() {
    let mut random = Random::new(11);
    let stretches =
        [[1.0, 1.0, 1.0], [1.01, 0.99, 1.0], [3.0, 0.6, 0.4], [1.2, 0.9, 0.0], [1.3, 1.0, -0.6]];
    for stretches in stretches.into_iter().flat_map(|case| [case; 20]) {
        let mut turn = || *nalgebra::Rotation3::new(3.0 * random.in_cube()).matrix();
        let f = turn() * Mat3::from_diagonal(&stretches.into()) * turn();
        let slope = Mat3::from_fn(|row, column| {
            let mut step = Mat3::zeros();
            step[(row, column)] = 1e-5;
            (true_energy(&(f + step)) - true_energy(&(f - step))) / 2e-5
        });
        let (energy, stress) = answer(&f);
        assert!((energy - true_energy(&f)).abs() < 1e-4 * (0.01 + energy), "{stretches:?}");
        assert!((stress - slope).norm() < 1e-4 * (0.1 + slope.norm()), "{stretches:?}");
    }
}

#[test]
fn the_stress_is_bounded_where_no_rotation_is_nearest() {
    for stretches in [[1.0, 1.0, -1.0], [2.0, 0.5, -0.5], [1.0, 0.0, 0.0], [0.0; 3]] {
        let f = Mat3::from_diagonal(&stretches.into());
        let cofactors = Mat3::from_fn(|a, b| {
            f64::from(a == b) * stretches[(a + 1) % 3] * stretches[(a + 2) % 3]
        });
        let turn =
            f - (answer(&f).1 - LAW[1] * (f.determinant() - 1.0) * cofactors) / (2.0 * LAW[0]);
        assert!(turn.singular_values().max() < 1.01, "{stretches:?}: {turn}");
    }
}
