//! Bending, against beams and plates.

use super::*;
use crate::geometry::TriMesh;
use crate::geometry::random::Random;
use crate::shell::RestTriangle;

/// Its plate stiffness is 1/24 N m over 1 - ν², and it weighs 0.1 kg/m².
const SOFT: &str =
    "{ density = 100, young = 1e5, bend_young = 5e8, thickness = 1e-3, poisson = 0 }";
const WEIGHT: f64 = 0.1 * G;

/// From the origin along x and z, in right triangles, with each inner vertex moved by up to `jitter` cells.
fn grid(size: [f64; 2], [along, across]: [u32; 2], jitter: f64) -> TriMesh {
    let (mut mesh, mut random, row) = (TriMesh::default(), Random::new(3), along + 1);
    for vertex in 0..row * (across + 1) {
        let (i, j) = (vertex % row, vertex / row);
        let reach = if i % along > 0 && j % across > 0 { jitter } else { 0.0 };
        let [x, z] = [i, j].map(|k| f64::from(k) + reach * random.between(-1.0, 1.0));
        let [x, z] = [x * size[0] / f64::from(along), z * size[1] / f64::from(across)];
        mesh.positions.push(Vec3::new(x, 0.0, z));
        if i < along && j < across {
            let opposite = vertex + row + 1;
            mesh.triangles
                .extend([[vertex, vertex + row, opposite], [vertex, opposite, vertex + 1]]);
        }
    }
    mesh
}

fn soft(mesh: TriMesh, more: &str, settings: &[&str]) -> Arc<Scene> {
    let text = format!(
        "solver = 'cloth'\ntime = {{ duration = 0.5, fps = 10 }}\ncloth.generations = 0\n\
         [[shell]]\nname = 'sheet'\nmesh = 'grid'\nmaterial = {SOFT}\n{more}"
    );
    let settings = Vec::from_iter(settings.iter().map(|it| it.replace('~', "shell.sheet")));
    scene::from_text("test", &text, &settings, [("grid".into(), mesh)].into()).unwrap()
}

/// With the bends of a flat shell, and with those of a curved one.
fn finish_both_ways(scene: &Arc<Scene>) -> [Solver; 2] {
    [false, true].map(|is_curved| {
        let mut solver = start(scene);
        solver.assembler.is_curved[0] = is_curved;
        solver.restore(solver.state.clone()).unwrap();
        solver.go_to(scene.time.last_frame);
        assert!(!solver.stiff.has(0));
        solver
    })
}

#[test]
fn a_soft_plate_sags_as_navier_found_on_any_mesh() {
    for (cells, jitter, poisson) in
        [([24, 24], 0.0, 0.3), ([48, 16], 0.0, 0.5), ([24, 24], 0.3, 0.0)]
    {
        let mesh = grid([0.4; 2], cells, jitter);
        let setting = format!("~.material.poisson={poisson}");
        let scene = soft(mesh, "pin = [{ select = 'boundary' }]", &[&setting]);
        let exact = 0.004_062 * WEIGHT * 0.4f64.powi(4) * 24.0 * (1.0 - poisson * poisson);
        for solver in finish_both_ways(&scene) {
            assert_near(-solver.extent(1)[0], exact, 0.03);
        }
    }
}

#[test]
fn a_soft_strip_has_a_beams_sag_energy_and_stress_alone_and_beside_a_stiff_piece() {
    let clamp = "pin = [{ select.box = [[-1, -1, -1], [0.0201, 1, 1]] }]";
    let card = "[[shell]]\nname = 'card'\nmaterial = 'paper'\ntranslate = [9, 0, 0]\n\
                shape = { type = 'sheet', size = [0.1, 0.1], edge = 0.1 }";
    for more in [clamp.to_string(), format!("{clamp}\n{card}")] {
        let scene = soft(grid([0.22, 0.04], [22, 4], 0.0), &more, &["~.material.damping=0.01"]);
        for solver in finish_both_ways(&scene) {
            let sheet = &solver.sheets()[0];
            assert_near(-sheet.mesh.positions[2 * 23 + 22].y, WEIGHT * 0.2f64.powi(4) * 3.0, 0.02);
            let energy = 0.04 * WEIGHT * WEIGHT * 0.2f64.powi(5) * 24.0 / 40.0;
            assert_near(solver.sums().elastic_energy, energy, 0.03);
            assert_near(sheet.strains[2 * 23 + 12].von_mises, 3.0 * WEIGHT * 0.01 / 1e-6, 0.1);
        }
    }
}

#[test]
fn what_pins_held_rigid_bends_when_they_let_go() {
    let pins = "pin = [{ select = 'boundary' }, { select = 'all', release = 0.12 }]";
    let [held, released] = ["pin = [{ select = 'boundary' }]", pins]
        .map(|pins| finish(&soft(grid([0.4; 2], [8, 8], 0.0), pins, &[])).extent(1)[0]);
    assert_near(released, held, 1e-3);
}

#[test]
fn stored_runs_keep_their_hinges_which_are_right_on_equilateral_triangles() {
    let clamp = "pin = [{ select = { box = [[-1, -1, -1], [-0.0799, 1, 1]] } }]";
    let settings = "drag=20 time.duration=0.7 ~.shape={type='sheet',size=[0.2,0.1],edge=0.0115} \
                    ~.material={density=100,young=1e7,bend_young=5e8,poisson=0,thickness=1e-3}";
    let mut scene = sheet(clamp, settings);
    Arc::make_mut(&mut scene).shells[0].material.bending = scene::Bending::Hinge;
    // Its root is half a strip inside the clamp.
    assert_near(-finish(&scene).extent(1)[0], WEIGHT * 0.185f64.powi(4) * 3.0, 0.08);
}

/// A step's stability rests on this.
#[test]
fn no_triangle_is_over_three_times_as_stiff_as_its_hinges() {
    let (mut random, mut material) = (Random::new(1), sheet("", "").shells[0].material);
    for _ in 0..1000 {
        let squash = Vec3::new(1.0, 10f64.powf(random.between(-2.0, 0.0)), 0.0);
        let rest = RestTriangle::new([0; 3].map(|_| random.in_cube().component_mul(&squash)));
        material.poisson = random.between(0.0, 0.5);
        let scales = rest.hinge_compliances(&material).map(|entry| entry.sqrt().recip());
        let ratios = rest.compliance(&material).component_mul(&(scales * scales.transpose()));
        let is_sliver = (0..3).any(|k| rest.area * rest.slope(k).norm_squared() > 1e3);
        assert!(is_sliver || ratios.symmetric_eigenvalues().min() > 1.0 / 3.0 - 1e-6);
    }
}

#[test]
fn a_stiff_strip_on_a_clamped_row_has_a_beams_sag_energy_and_stress() {
    let clamp = "pin = [{ select.box = [[-1, -1, -1], [-0.0999, 1, 1]], clamp = true }]";
    let settings = "time.duration=0.7 ~.shape={type='sheet',size=[0.2,0.04],edge=0.0115} \
                    ~.material={density=100,young=5e8,poisson=0,thickness=1e-3,damping=0.02}";
    let (solver, weight, rigidity) = (finish(&sheet(clamp, settings)), 0.1 * G, 0.5 / 12.0);
    assert_near(-solver.extent(1)[0], weight * 0.2f64.powi(4) / (8.0 * rigidity), 0.01);
    let energy = 0.04 * weight * weight * 0.2f64.powi(5) / (40.0 * rigidity);
    assert_near(solver.sums().elastic_energy, energy, 0.01);
    let stresses = Vec::from_iter(solver.sheets()[0].strains.iter().map(|it| it.von_mises));
    assert_near(stresses.into_iter().fold(0.0, f64::max), 3.0 * weight * 0.04 / 1e-6, 0.1);
    assert_near(solver.state.forces[0].y, -weight * 0.2 * 0.04, 0.01);
}
