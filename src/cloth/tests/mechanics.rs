//! Stretching, loads and pins.

use std::f64::consts::PI;

use super::*;

/// Each follows one edge of the sheet, which has x from -0.2 to 0.2.
pub(super) const LEFT: &str = "select = { box = [[-1, -1, -1], [-0.199, 1, 1]] }";
const RIGHT: &str = "select = { box = [[0.199, -1, -1], [1, 1, 1]] }";

#[test]
fn a_free_sheet_keeps_its_momentum_as_it_flutters_and_is_remeshed() {
    let scene =
        sheet("", "gravity=[0,0,0] cloth={generations=4,curvature=[0.5,2]} ~.velocity=[1,2,3]");
    let mut solver = start(&scene);
    (0..solver.points().len()).for_each(|k| solver.v[k].y += (20.0 * solver.x[k].x).cos());
    let (before, triangles) = (solver.sums(), solver.fabric.triangles.len());
    solver.go_to(3);
    let after = solver.sums();
    assert!(solver.fabric.triangles.len() > 2 * triangles);
    assert_near(after.mass, MASS, 1e-12);
    assert!((after.momentum - before.momentum).norm() < 1e-6 * before.momentum.norm());
    assert!(after.kinetic_energy + after.elastic_energy < before.kinetic_energy);
}

#[test]
fn drag_gives_a_terminal_speed_and_damping_spares_a_spin() {
    assert_near(finish(&sheet("", "drag=30")).sums().momentum.y, -MASS * G / 30.0, 1e-4);
    let scene = sheet("", "gravity=[0,0,0] ~.angular_velocity=[0,90,0] ~.material.damping=0.05");
    let exact = MASS * 0.32 / 12.0 * PI / 2.0;
    assert_near(finish(&scene).sums().angular_momentum.y, exact, 0.03);
}

#[test]
fn a_stiff_plate_swings_through_whatever_the_step() {
    // It pivots on its left edge. At the bottom its centre has fallen 0.2 m.
    for step in [1.0 / 480.0, 0.002] {
        let settings = format!(
            "time={{duration=0.5,fps=48,step={step}}} ~.material={{preset='paper',thickness=0.003}} ~.shape.edge=0.1"
        );
        let scene = sheet(&format!("pin=[{{{LEFT}}}]"), &settings);
        let mut solver = start(&scene);
        let energies = (1..=24).map(|frame| (solver.go_to(frame), solver.sums().kinetic_energy).1);
        assert_near(energies.fold(0.0, f64::max), 0.384 * G * 0.2, 0.06);
    }
}

#[test]
fn a_thick_shell_that_springs_back_comes_to_rest_and_does_not_turn() {
    let scene =
        sheet("", "gravity=[0,0,0] time.duration=1 ~.material={preset='cotton',thickness=0.02}");
    let mut solver = start(&scene);
    solver.x.iter_mut().for_each(|x| x.y = 2.0 * x.x * x.x + x.x * x.z);
    let stored = solver.sums().elastic_energy;
    solver.go_to(20);
    let sums = solver.sums();
    assert!(sums.kinetic_energy + sums.elastic_energy < 1e-4 * stored, "{sums:?}");
    assert!(sums.angular_momentum.norm() < 1e-7, "{sums:?}");
}

#[test]
fn a_pulled_sheet_follows_hookes_law_along_either_thread_however_refined() {
    let ends = format!(
        "pin = [{{ name = 'held', axes = 'xy', {LEFT} }}]\nload = [{{ force = [2, 0, 0], {RIGHT} }}]"
    );
    for (warp, young, poisson, generations) in
        [("[1,0,0]", 1e6, 0.3, 0), ("[0,5,1]", 2.5e5, 0.075, 4)]
    {
        let scene = sheet(
            &ends,
            &format!(
                "gravity=[0,0,0] drag=40 ~.warp={warp} ~.material.young_weft=2.5e5 cloth={{generations={generations},uniform=true}} ~.shape.edge=0.1"
            ),
        );
        let (solver, strain) = (finish(&scene), 2.0 / (young * 0.4e-3));
        assert_near(solver.extent(0)[1] - 0.2, 0.4 * strain, 0.03);
        assert_near(solver.state.forces[0].x, 2.0, 1e-3);
        let [near, far] = solver.extent(2);
        assert_near(0.4 - (far - near), 0.4 * poisson * strain, 0.25);
    }
}

#[test]
fn a_bar_rings_at_its_own_pitch_and_damping_quiets_it() {
    // A quarter of a wave fits in it, and sound goes at 10 m/s.
    let ends = format!("pin = [{{ {LEFT} }}, {{ select = 'all', axes = 'yz' }}]");
    let rate = PI / 2.0 * 10.0 / 0.4;
    for damping in [0.0, 0.004] {
        let settings = format!(
            "gravity=[0,0,0] time={{duration=0.16,fps=6.25,step=2e-4}} ~.material={{density=100,young=1e4,poisson=0,thickness=0.1,damping={damping}}}"
        );
        let scene = sheet(&ends, &settings);
        let mut solver = start(&scene);
        (0..solver.points().len())
            .for_each(|k| solver.v[k].x = 1e-3 * (PI / 0.8 * (solver.x[k].x + 0.2)).sin());
        let before = solver.sums().momentum.x;
        solver.go_to(1);
        // The step damps as much again as its own length would.
        assert_near(
            solver.sums().momentum.x / before,
            (-(damping + 2e-4) * rate * rate / 2.0 * 0.16).exp(),
            0.02,
        );
    }
}

#[test]
fn a_balloon_swells_as_its_wall_allows_and_a_curved_shape_stays_at_rest() {
    let ball = "gravity=[0,0,0] drag=50 ~.shape={type='sphere',radius=0.2,edge=0.04} ~.material.bend_young=1e6";
    let scene = sheet("", &format!("{ball} ~.pressure=100"));
    let (solver, strain) = (finish(&scene), 100.0 * 0.2 * 0.7 / 2e3);
    let radius = solver.points().iter().map(Vec3::norm).sum::<f64>() / solver.points().len() as f64;
    assert_near(radius / 0.2 - 1.0, strain, 0.05);

    let scene = sheet("", &format!("{ball} cloth={{curvature=[0.01,0.01]}} time.duration=0.1"));
    let solver = finish(&scene);
    assert_eq!(solver.points().len(), scene.shells[0].mesh.positions.len());
    assert!(solver.sums().kinetic_energy < 1e-20);
}

#[test]
fn pins_move_carry_the_weight_and_let_go() {
    // A constant motion is made during the first frame.
    let pin = format!("pin = [{{ {LEFT}, release = 1, motion.translate = [0.05, 0, 0] }}]");
    let scene = sheet(&pin, "gravity=[9.81,0,0] drag=20 time.duration=1.2");
    let mut solver = start(&scene);
    solver.go_to(20);
    assert!((solver.pin_displacements()[0] - Vec3::new(0.05, 0.0, 0.0)).norm() < 1e-12);
    assert_near(solver.state.forces[0].x, MASS * G, 3e-3);
    solver.go_to(24);
    assert_eq!(solver.state.forces[0], Vec3::zeros());
    assert!(solver.pin_displacements()[0].x > 0.1);
}

#[test]
fn a_sheet_of_two_materials_has_the_mass_of_both_and_stretches_as_the_two_in_series() {
    let ends =
        format!("pin = [{{ axes = 'xy', {LEFT} }}]\nload = [{{ force = [1, 0, 0], {RIGHT} }}]");
    let mut scene = sheet(
        &ends,
        "gravity=[0,0,0] drag=40 ~.material.poisson=0 cloth={generations=2,uniform=true}",
    );
    let shell = &mut Arc::make_mut(&mut scene).shells[0];
    let is_right = |&k: &u32| shell.mesh.corners(k as usize).iter().sum::<Vec3>().x > 0.0;
    let right = Vec::from_iter((0..shell.mesh.triangles.len() as u32).filter(is_right));
    let share = right
        .iter()
        .map(|&k| crate::geometry::triangle_area(shell.mesh.corners(k as usize)))
        .sum::<f64>()
        / 0.16;
    let other = scene::ShellMaterial {
        density: 200.0,
        young: 5e5,
        young_weft: 5e5,
        shear: 2.5e5,
        ..shell.material
    };
    shell.regions = vec![(right, other)];
    let solver = finish(&scene);
    assert_near(solver.sums().mass, MASS * (1.0 + share), 1e-9);
    // It stores half the work of the load.
    assert_near(2.0 * solver.sums().elastic_energy, (1.0 + share) / (1e6 * 1e-3), 0.03);
}
