//! Equilibria against closed forms.

use super::*;

fn mean(points: impl Iterator<Item = Vec3>) -> Vec3 {
    let points: Vec<_> = points.collect();
    points.iter().sum::<Vec3>() / points.len() as f64
}

/// The mean displacement of the vertices that start past `x`.
fn displacement_past(x: f64, solver: &Solver) -> Vec3 {
    let rest = &solver.world.scene.shells[0].mesh.positions;
    mean(
        rest.iter()
            .zip(&solver.state.x)
            .filter(|(rest, _)| rest.x > x)
            .map(|(rest, now)| now - rest),
    )
}

const STRIP: &str = r#"
    progressive = { levels = 2, tolerance = 1e-6 }
    [[shell]]
    name = "strip"
    shape = { type = "sheet", size = [0.22, 0.03], edge = 0.004 }
    translate = [0.09, 0, 0]
    material = { density = 1000, young = 1e10, poisson = 0, thickness = 1e-3 }
    pin = [{ name = "clamp", select = { box = [[-1, -1, -1], [1e-6, 1, 1]] } }]
"#;

/// From the last clamped row to the tip.
fn free_length(scene: &Arc<Scene>) -> f64 {
    let shell = &scene.shells[0];
    0.2 - shell.pins[0]
        .vertices
        .iter()
        .map(|&v| shell.mesh.positions[v as usize].x)
        .fold(f64::MIN, f64::max)
}

#[test]
fn a_cantilever_sags_as_a_beam_and_its_clamp_carries_the_weight() {
    let scene = load(STRIP, &[]);
    let mut solver = on_cpu(&scene);
    let solved = finish(&mut solver);
    let beam = 9.81 * free_length(&scene).powi(4) / (8.0 * 1e10 * 1e-9 / 12.0);
    let ratio = -displacement_past(0.1999, &solver).y / beam;
    // Hinges are a little soft: they bend as if Poisson's ratio were -1/3, and turn at the clamp.
    assert!((1.0..1.12).contains(&ratio), "{ratio}");
    assert!((solved.reactions[0].force.y / weight(&scene) + 1.0).abs() < 1e-3);
}

#[test]
fn a_pulled_strip_stretches_by_the_neo_hookean_law() {
    let pull = "load = [{ select = { box = [[0.1999, -1, -1], [1, 1, 1]] }, force = [15, 0, 0] }]";
    let scene =
        load(&format!("{STRIP}{pull}"), &["gravity=[0,0,0]", "shell.strip.material.young=1e6"]);
    let mut solver = on_cpu(&scene);
    finish(&mut solver);
    let stretch = 1.0 + displacement_past(0.1999, &solver).x / free_length(&scene);
    let force = 1e6 / 2.0 * (stretch - 1.0 / stretch) * 0.03 * 1e-3;
    assert!((force / 15.0 - 1.0).abs() < 0.01, "{force}");
}

/// The sheet lands, gravity tilts by 20°, and 18 more frames change nothing.
const SLOPE: &str = r#"
    gravity = { times = [1, 2], values = [[0, -9.2184, 0], [3.3552, -9.2184, 0]] }
    time = { duration = 20, fps = 1 }
    progressive.levels = 2
    contact.distance = 1e-3
    [[shell]]
    name = "sheet"
    shape = { type = "sheet", size = [0.2, 0.2], edge = 0.02 }
    translate = [0, 2e-3, 0]
    material = "paper"
    [[collider]]
    name = "ground"
    shape = { type = "plane" }
    [[collider]]
    name = "wall"
    shape = { type = "plane" }
    rotate = [0, 0, 90]
    translate = [0.2, 0, 0]
    friction = 0
"#;
const CRITICAL_FRICTION: f64 = 3.3552 / 9.2184;

#[test]
fn friction_holds_just_above_the_critical_coefficient_and_does_not_creep() {
    let scene = load(SLOPE, &[&format!("contact.friction={}", 1.05 * CRITICAL_FRICTION)]);
    let mut solver = on_cpu(&scene);
    // The first frames after the tilt still take up what the tolerance left. Creep would go on.
    for _ in 0..10 {
        solver.advance_frame(&mut |_| Ok(())).unwrap();
    }
    let tilted = solver.state.x.clone();
    preview(&mut solver);
    assert!(farthest_apart(&tilted, &solver.state.x) < 1e-8);
    solver.refine(&mut |_| Ok(())).unwrap();
    let slid = displacement_past(-1.0, &solver).x;
    assert!((0.0..5e-4).contains(&slid), "{slid}");
}

#[test]
fn a_sheet_slides_to_the_wall_just_below_it() {
    let scene = load(SLOPE, &[&format!("contact.friction={}", 0.95 * CRITICAL_FRICTION)]);
    let mut solver = on_cpu(&scene);
    let forces = finish(&mut solver).reactions;
    assert!((displacement_past(-1.0, &solver).x - 0.0995).abs() < 5e-4);
    let total = (forces[0].force + forces[1].force) / weight(&scene) * 9.81;
    assert!((total - Vec3::new(3.3552, -9.2184, 0.0)).norm() < 0.05, "{total}");
}

#[test]
fn more_steps_move_a_converged_drape_no_further() {
    let mut scene = load(DRAPE, &["progressive.tolerance=1e-6"]);
    let mut solver = on_cpu(&scene);
    let carried: Vec3 = finish(&mut solver).reactions.iter().map(|reaction| reaction.force).sum();
    assert!((carried / weight(&scene) + Vec3::y()).norm() < 2e-3, "{carried}");
    let converged = solver.state.clone();

    Arc::make_mut(&mut scene).progressive.tolerance = 1e-10;
    let mut solver = on_cpu(&scene);
    solver.state = converged.clone();
    let solved = solver.advance_frame(&mut |_| Ok(())).unwrap();
    assert!(solved.ending == Ending::Converged && solved.iterations > 0);
    let moved = farthest_apart(&converged.x, &solver.state.x);
    assert!(moved < 1e-5, "{moved}");
}

/// The strip is exactly flat, and so is every load.
#[test]
fn a_perfect_strut_stands_below_eulers_load_and_buckles_above_it() {
    let euler = std::f64::consts::PI.powi(2) * (1e10 * 1e-9 / 12.0 * 0.03) / (4.0 * 0.2 * 0.2);
    for (levels, factor) in [(1, 0.8), (1, 1.2), (2, 0.8), (2, 1.5)] {
        let push = format!(
            "load = [{{ select.box = [[0.1999, -1, -1], [1, 1, 1]], force = [{}, 0, 0] }}]",
            -factor * euler
        );
        let overrides = [
            "gravity=[0,0,0]",
            "progressive.tolerance=1e-3",
            &format!("progressive.levels={levels}"),
        ];
        let scene = load(&format!("{STRIP}{push}"), &overrides);
        let mut solver = on_cpu(&scene);
        finish(&mut solver);
        let sway = displacement_past(0.1999, &solver).y.abs();
        assert!(
            if factor < 1.0 { sway < 1e-6 } else { sway > 0.1 },
            "{sway} at {factor} on {levels}"
        );
    }
}

#[test]
fn a_slide_that_is_barely_past_the_friction_angle_still_ends() {
    let scene = load(
        SLOPE,
        &[&format!("contact.friction={}", 0.985 * CRITICAL_FRICTION), "time.duration=2"],
    );
    let mut solver = on_cpu(&scene);
    finish(&mut solver);
    assert!(displacement_past(-1.0, &solver).x > 0.099);
}

#[test]
fn a_strip_of_two_materials_stretches_and_bends_as_the_two_in_series() {
    for (axis, force) in [(0, "[3,0,0]"), (1, "[0,3e-3,0]")] {
        let pull =
            format!("load = [{{ select.box = [[0.1999, -1, -1], [1, 1, 1]], force = {force} }}]");
        let mut scene = load(&format!("{STRIP}{pull}"), &["gravity=[0,0,0]"]);
        let alone = displacement_past(0.1999, &finished(&scene))[axis];

        // The outer half is a quarter as stiff.
        let (length, shell) = (free_length(&scene), &mut Arc::make_mut(&mut scene).shells[0]);
        let is_outer = |&k: &u32| {
            shell.mesh.corners(k as usize).iter().sum::<Vec3>().x / 3.0 > 0.2 - length / 2.0
        };
        let outer = Vec::from_iter((0..shell.mesh.triangles.len() as u32).filter(is_outer));
        let soft = scene::ShellMaterial { young: 2.5e9, bend_young: 2.5e9, ..shell.material };
        shell.regions = vec![(outer, soft)];
        let both = displacement_past(0.1999, &finished(&scene))[axis];
        // It has half of a bar's compliance, and an eighth of a cantilever's.
        let exact = 1.0 + 3.0 * [0.5, 0.125][axis];
        assert!((both / alone / exact - 1.0).abs() < 0.025, "{}", both / alone);
    }
}

fn finished(scene: &Arc<Scene>) -> Solver {
    let mut solver = on_cpu(scene);
    finish(&mut solver);
    solver
}
