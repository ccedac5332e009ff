//! Mid-edge bending against finite differences and closed forms, on irregular meshes.

use std::sync::Arc;

use nalgebra::Rotation3;

use super::*;
use crate::geometry::TriMesh;
use crate::geometry::random::Random;
use crate::geometry::testing::{lattice, moved, noise, relative_error};
use crate::linear::{BlockMatrix, Cholesky, Precision, dot};
use crate::profile::Profile;
use crate::scene::ShellMaterial;
use crate::shell::tests::{RUBBER, stages};
use crate::shell::{Curvature, Materials, Model, ShellStages};

/// So that bending is all that counts.
const LIMP: ShellMaterial = ShellMaterial { young: 1e-9, ..RUBBER };

fn model_of(
    mesh: &TriMesh,
    material: impl Fn(u32) -> ShellMaterial,
    held: impl Fn(&Vec3) -> bool,
) -> Arc<Model> {
    let freedom: Vec<_> = mesh.positions.iter().map(|point| [!held(point); 3]).collect();
    let table = Vec::from_iter(mesh.triangles.iter().map(|corners| material(corners[0])));
    let hinged =
        Elements::new(mesh.into(), Materials { numbers: (0..table.len() as u32).collect(), table });
    Arc::new(Model::new(hinged).with_midedge(&freedom).unwrap())
}

pub(crate) fn with_midedge(
    mesh: &TriMesh,
    material: ShellMaterial,
    held: impl Fn(&Vec3) -> bool,
) -> Arc<Model> {
    model_of(mesh, |_| ShellMaterial { bending: Bending::Midedge, ..material }, held)
}

/// A lattice whose inner vertices are shaken in the plane by up to a quarter of an edge.
fn irregular(side: u32, edge: f64, height: impl Fn(f64, f64) -> f64) -> TriMesh {
    let (mut mesh, mut random) = (lattice(side, edge, |_, _| 0.0), Random::new(7));
    for (index, point) in (0..).zip(&mut mesh.positions) {
        if [index / side, index % side].iter().all(|k| (1..side - 1).contains(k)) {
            *point += edge / 4.0 * random.in_cube();
        }
        point.y = height(point.x, point.z);
    }
    mesh
}

/// A curved patch with hinges, and one with mid-edge bending that is clamped along one side.
pub(crate) fn mixed_patches(material: ShellMaterial) -> (Arc<Model>, Vec<Vec3>) {
    let bump = |x: f64, z: f64| 0.1 * (3.0 * x).sin() * (2.0 * z).cos();
    let mut mesh = irregular(3, 0.2, bump);
    mesh.append(&irregular(6, 0.2, |x, z| 1.0 + bump(x, z)));
    let bending = |vertex: u32| if vertex < 9 { Bending::Hinge } else { Bending::Midedge };
    let material = |vertex| ShellMaterial { bending: bending(vertex), ..material };
    (model_of(&mesh, material, |point| point.x < 0.25), mesh.positions)
}

pub(crate) fn product(model: &Model, matrix: &BlockMatrix, step: &[Vec3]) -> Vec<Vec3> {
    let mut product = vec![Vec3::zeros(); step.len()];
    model.add_product(matrix, step, &mut product);
    product
}

#[test]
fn the_gradient_and_the_change_of_energy_match_differences() {
    let ((model, rest), mut random) = (mixed_patches(LIMP), Random::new(1));
    let mut stages = stages(&model, 0.0);
    for _ in 0..5 {
        let [x, step] = [0.03, 0.01].map(|size| noise(rest.len(), size, &mut random));
        let x = moved(&rest, 1.0, &x);
        let end = stages.gradient(&moved(&x, 1.0, &step)).unwrap().0;
        let (start, gradient) = stages.gradient(&x).unwrap();
        let [whole, ahead, behind] = [1.0, 1e-4, -1e-4].map(|length| {
            stages.energy_change(&Vec::from_iter(step.iter().map(|step| length * step))).unwrap()
        });
        assert!((whole / (end - start) - 1.0).abs() < 1e-9);
        assert!(((ahead - behind) / 2e-4 / dot(&gradient, &step) - 1.0).abs() < 1e-6);
    }
}

#[test]
fn at_rest_there_is_no_stress_and_the_hessian_and_its_factor_are_exact() {
    let (model, rest) = mixed_patches(LIMP);
    let (mut stages, mut matrix) = (stages(&model, 0.0), model.empty_hessian());
    let turn = Rotation3::from_euler_angles(0.4, 2.0, -1.0);
    let x: Vec<_> = rest.iter().map(|point| turn * point + Vec3::new(3.0, 1.0, 2.0)).collect();
    let step = noise(x.len(), 1e-6, &mut Random::new(2));
    let [ahead, behind] = [0.5, -0.5].map(|s| stages.gradient(&moved(&x, s, &step)).unwrap().1);
    let (energy, gradient) = stages.gradient(&x).unwrap();
    assert!(energy.abs() < 1e-20 && dot(&gradient, &gradient).sqrt() < 1e-9);
    stages.hessian(Curvature::Projected, &mut matrix).unwrap();
    let force = product(&model, &matrix, &step);
    assert!(relative_error(&force, &moved(&ahead, -1.0, &behind)) < 1e-6);

    let freedom = model.with_angles(vec![[true; 3]; x.len()]);
    let mut cholesky = Cholesky::new(freedom, &Profile::default());
    assert!(cholesky.factor(&[&matrix], &vec![1e3; x.len()], Precision::Double));
    assert!(relative_error(&cholesky.solve(&moved(&force, 1e3, &step)), &step) < 1e-5);
}

/// This is the patch test, which hinges fail.
#[test]
fn any_constant_curvature_has_the_energy_of_a_plate_and_leaves_no_force() {
    let mesh = irregular(40, 0.025, |_, _| 0.0);
    let (nu, rigidity) = (LIMP.poisson, LIMP.bending_stiffness());
    let model = with_midedge(&mesh, LIMP, |_| false);
    // Free edges carry no moment, so they spoil a strip about as wide as a triangle.
    for [xx, zz, xz] in [[1.0, 0.0, 0.0], [1.0, 1.0, 0.0], [0.0, 0.0, 1.0], [1.0, -0.4, 0.3]] {
        let lift = |p: &Vec3| 1e-5 * (xx * p.x * p.x / 2.0 + zz * p.z * p.z / 2.0 + xz * p.x * p.z);
        let x: Vec<_> = mesh.positions.iter().map(|p| p + lift(p) * Vec3::y()).collect();
        let (energy, gradient) = stages(&model, 0.0).gradient(&x).unwrap();
        let density = (1.0 - nu) * (xx * xx + zz * zz + 2.0 * xz * xz) + nu * (xx + zz) * (xx + zz);
        let ratio = energy / (rigidity / 2.0 * mesh.area() * 1e-10 * density);
        assert!((0.95..=1.0).contains(&ratio), "{ratio}");
        assert!(gradient[20 * 40 + 20].norm() < 1e-6 * 1e-5 * rigidity / 0.025);
    }
}

#[test]
fn slivers_lone_triangles_and_whole_clamps_are_no_trouble() {
    let mut mesh = lattice(4, 1.0, |_, _| 0.0);
    mesh.positions.iter_mut().for_each(|point| point.x *= 1e-7);
    let x = moved(&mesh.positions, 1.0, &noise(16, 1e-9, &mut Random::new(3)));
    let energy = stages(&with_midedge(&mesh, LIMP, |_| false), 0.0).gradient(&x).unwrap().0;
    assert!(energy > 0.0 && energy.is_finite());

    let clamped = with_midedge(&mesh, LIMP, |_| true);
    assert!(clamped.midedge.is_none() && clamped.elements.hinges.is_empty());
    let material = ShellMaterial { bending: Bending::Midedge, ..LIMP };
    let lone = crate::shell::tests::elements_of(&mesh.positions, &mesh.triangles[..1], material);
    assert!(Model::new(lone).with_midedge(&[[true; 3]; 16]).is_none());
}
