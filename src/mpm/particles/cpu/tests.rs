//! The formulas that run in lanes, against closed forms and against nalgebra in double precision.

use fearless_simd::prelude::*;
use nalgebra::Rotation3;

use super::binning::pack;
use super::materials::Deformation;
use super::principal::{Principal, left_stretch};
use crate::geometry::random::Random;
use crate::geometry::{Mat3, Vec3};
use crate::mpm::grid::FRACTION_BITS;
use crate::mpm::lanes::{Matrix, simd, splat};
use crate::mpm::model::{ELASTIC, METAL, Material, SAND, SNOW, Stencil};
use crate::mpm::particles::records::{Particle, Particles};

fn lanes_of<S: Simd>(simd: S, matrix: &Mat3) -> Matrix<S> {
    [0, 1, 2].map(|row| [0, 1, 2].map(|column| splat(simd, matrix[(row, column)] as f32)))
}

fn first_lane<S: Simd>(matrix: &Matrix<S>) -> Mat3 {
    Mat3::from_fn(|row, column| matrix[row][column][0].into())
}

fn rotation(random: &mut Random) -> Mat3 {
    Rotation3::new(3.0 * random.in_cube()).into()
}

/// Near the identity, repeated, flat, inverted and far from rest.
const HARD_STRETCHES: [[f64; 3]; 9] = [
    [1.0, 1.0, 1.0],
    [1.00001, 1.0, 0.99998],
    [1.3, 1.3, 1.3],
    [2.0, 0.7, 0.7],
    [1.2, 1.2, 0.5],
    [1.5, 0.8, 1e-4],
    [1.1, 0.9, 0.0],
    [1.4, 0.9, -0.3],
    [5.0, 2.0, 0.3],
];

#[test]
fn principal_stretches_are_the_signed_singular_values() {
    let mut random = Random::new(8);
    for stretches in HARD_STRETCHES.iter().cycle().take(180) {
        let (left, right) = (rotation(&mut random), rotation(&mut random));
        let f = left * Mat3::from_diagonal(&Vec3::from(*stretches)) * right;
        let principal = Principal::of(simd(), &lanes_of(simd(), &(f - Mat3::identity())));
        let mut found = principal.strains.map(|strain| 1.0 + f64::from(strain[0]));
        let squares = found.map(|stretch| splat(simd(), (stretch * stretch) as f32));
        found.sort_by(|a, b| b.total_cmp(a));
        assert!(
            (Vec3::from(found) - Vec3::from(*stretches)).amax() < 2e-6 * stretches[0].powi(2),
            "{found:?}"
        );
        let error = first_lane(&principal.compose(&squares)) - f * f.transpose();
        assert!(error.amax() < 5e-5 * stretches[0].powi(2), "{stretches:?}");
    }
}

#[test]
fn the_left_stretch_is_the_root_of_f_times_its_transpose_or_is_left_to_jacobi() {
    let mut random = Random::new(11);
    for (case, stretches) in HARD_STRETCHES.iter().enumerate().cycle().take(180) {
        let (left, strains) =
            (rotation(&mut random), Mat3::from_diagonal(&Vec3::from(*stretches).add_scalar(-1.0)));
        let exact = left * strains * left.transpose();
        let f = (exact + Mat3::identity()) * rotation(&mut random);
        let found = left_stretch(&lanes_of(simd(), &(f - Mat3::identity())));
        assert!([3, 4, 8].contains(&case) || found.is_some() == (case < 3), "{stretches:?}");
        for ([diagonal, off], k) in found.iter().flat_map(|found| (0..3).map(move |k| (found, k))) {
            let errors = [
                f64::from(diagonal[k][0]) - exact[(k, k)],
                f64::from(off[k][0]) - exact[((k + 1) % 3, (k + 2) % 3)],
            ];
            assert!(
                errors.iter().all(|error| error.abs() < 2e-6 * stretches[0].powi(3)),
                "{stretches:?} {errors:?}"
            );
        }
    }
}

fn material(kind: u32, yield_strain: f32) -> Material {
    Material { kind, mass: 1.0, mu: 2.0, lambda: 3.0, yield_strain, ..Material::default() }
}

/// The stress, the energy, and the strain and the history that are left.
fn respond(material: &Material, strain: Mat3, history: f32) -> (Mat3, f64, Mat3, f32) {
    let mut deformation =
        Deformation { strain: lanes_of(simd(), &strain), history: splat(simd(), history) };
    let response = deformation.respond(simd(), material);
    (
        first_lane(&response.stress),
        response.energy[0].into(),
        first_lane(&deformation.strain),
        deformation.history[0],
    )
}

#[test]
fn elastic_stress_is_the_derivative_of_the_energy() {
    let mut random = Random::new(9);
    for material in [material(ELASTIC, 0.0), material(METAL, 10.0)].iter().cycle().take(20) {
        let stretch = Mat3::from_diagonal(&(0.3 * random.in_cube()).add_scalar(1.0));
        let f = rotation(&mut random) * stretch * rotation(&mut random);
        let gradient = Mat3::from_fn(|_, _| random.between(-1.0, 1.0));
        let at = |step: f64| respond(material, f + step * gradient * f - Mat3::identity(), 0.0);
        let slope = (at(2e-3).1 - at(-2e-3).1) / 4e-3;
        assert!((at(0.0).0.dot(&gradient) - slope).abs() < 2e-3, "{slope}");
    }
}

#[test]
fn a_stiff_material_feels_a_strain_below_the_precision_of_one() {
    let (stress, ..) =
        respond(&material(METAL, 1.0), Mat3::from_diagonal(&Vec3::new(1e-8, 0.0, 0.0)), 0.0);
    assert!((stress[(0, 0)] / 7e-8 - 1.0).abs() < 1e-5);
}

#[test]
fn plastic_strains_return_to_their_surfaces() {
    let hencky = |strain: Mat3| (strain + Mat3::identity()).singular_values().map(f64::ln);
    let deviator = |logarithms: Vec3| logarithms.add_scalar(-logarithms.mean()).norm();
    let mut random = Random::new(10);
    for _ in 0..20 {
        let stretches = Mat3::from_diagonal(&Vec3::new(1.2, 0.75, random.between(0.8, 1.05)));
        let trial = rotation(&mut random) * stretches * rotation(&mut random) - Mat3::identity();
        let volume = hencky(trial).sum();

        let metal = hencky(respond(&material(METAL, 0.01), trial, 0.0).2);
        assert!((deviator(metal) - 0.01).abs() < 1e-6 && (metal.sum() - volume).abs() < 1e-5);
        let sand = hencky(respond(&material(SAND, 0.5), trial, 0.0).2);
        assert!((deviator(sand) + 0.5 * volume).abs() < 1e-5 && (sand.sum() - volume).abs() < 1e-5);
        let (stress, _, _, parted) = respond(&material(SAND, 0.5), trial, 0.5);
        assert!(stress.amax() == 0.0 && (f64::from(parted) - 0.5 - volume).abs() < 1e-5);
        let (_, _, snow, packed) = respond(&material(SNOW, 0.0), trial, 0.0);
        assert!(hencky(snow).iter().all(|strain| (0.97499..1.00751).contains(&strain.exp())));
        assert!((hencky(snow).sum() + f64::from(packed) - volume).abs() < 1e-5);
    }
}

#[test]
fn a_fraction_that_was_rounded_up_to_one_stays_in_its_cell() {
    let stencil = Stencil { dimension: 3, width: 4, modes: 4 };
    let (mut record, mut words) = (vec![0; Particles::new(stencil).stride], vec![]);
    let head = Particle::of_mut(&mut record);
    (head.cell, head.fraction) = ([4; 3], [1.0; 3]);
    pack(0, &record, stencil, [0; 3], &mut words);
    assert!(words[..3].iter().all(|word| word >> FRACTION_BITS == 4));
}
