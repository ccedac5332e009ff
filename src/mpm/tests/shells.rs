//! Subdivision shells against mechanics.

use super::*;

/// A square of 80 g.
const CARD: &str = r#"
solver = "mpm"
grid.cell = 0.025
time = { duration = 0.2, fps = 20 }

[[shell]]
name = "card"
shape = { type = "sheet", size = [0.2, 0.1], edge = 0.025 }
material = { density = 1000, young = 1e6, poisson = 0, thickness = 0.004 }
"#;
const MASS: f64 = 0.08;
const LEFT: &str = "select={box=[[-1,-1,-1],[-0.099,1,1]]}";
const RIGHT: &str = "select={box=[[0.099,-1,-1],[1,1,1]]}";

/// The card, with `more` after it.
fn card(more: &str, settings: &str) -> Arc<Scene> {
    scene_with(&format!("{CARD}{more}"), "shell.card", &[settings])
}

fn bounds(solver: &Solver, shell: usize) -> crate::geometry::Aabb {
    crate::geometry::Aabb::around(&solver.diagnostics().sheets[shell].points)
}

#[test]
fn a_tumbling_shell_keeps_its_momenta_under_every_kernel() {
    let thrown =
        "gravity=[0,0,0] ~.velocity=[1,0,0.5] ~.angular_velocity=[200,100,300] time.duration=0.1";
    let [_, gpu] = back_ends();
    for (kernel, gpu) in
        [("quadratic", gpu), ("quadratic", None), ("cubic", None), ("linear", None)]
    {
        let [first, last] = ends(&card("", &format!("{thrown} grid.kernel={kernel}")), &gpu)
            .map(|frame| frame.sums);
        assert_near(last.mass, MASS, 1e-6);
        assert!((last.momentum - first.momentum).norm() < 1e-4 * first.momentum.norm(), "{kernel}");
        let drift =
            (last.angular_momentum - first.angular_momentum).norm() / first.angular_momentum.norm();
        assert!(drift < if kernel == "linear" { 0.05 } else { 2e-3 }, "{kernel}: {drift}");
        assert_near(last.kinetic_energy, first.kinetic_energy, 0.01);
    }
}

#[test]
fn a_beam_on_two_supports_sags_as_it_should_with_either_integrator() {
    let supports = format!("pin=[{{axes='y',{LEFT}}},{{axes='y',{RIGHT}}}]");
    let exact = 5.0 / 384.0 * 4.0 * G * 0.2f64.powi(4) / (1e8 * 0.004f64.powi(3) / 12.0);
    for integrator in ["explicit", "implicit"] {
        let scene = card(
            &supports,
            &format!("drag=180 ~.material.bend_young=1e8 grid.integrator={integrator}"),
        );
        let solver = finish(&scene, &None);
        assert_near(-bounds(&solver, 0).min.y, exact, 0.02);
        solver.state().forces.iter().for_each(|force| assert_near(force.y, -MASS * G / 2.0, 0.01));
    }
}

#[test]
fn woven_cloth_follows_hookes_law_along_either_thread() {
    let ends = format!("pin=[{{axes='xy',{LEFT}}}]\nload=[{{force=[0.2,0,0],{RIGHT}}}]");
    for (warp, young, gpu) in [("[1,0,0]", 1e6, None), ("[0,5,1]", 2.5e5, back_ends()[1].clone())] {
        let scene = card(
            &ends,
            &format!(
                "gravity=[0,0,0] drag=250 time.duration=0.1 ~.material.model=woven ~.material.young_weft=2.5e5 ~.warp={warp}"
            ),
        );
        let solver = finish(&scene, &gpu);
        assert_near(bounds(&solver, 0).max.x - 0.1, 0.2 * 0.2 / (young * 4e-4), 0.05);
        assert_near(solver.state().forces[0].x, 0.2, 0.02);
    }
}

#[test]
fn a_ball_swells_as_its_wall_allows() {
    let scene = card(
        "",
        "gravity=[0,0,0] drag=600 time.duration=0.05 ~.shape={type='sphere',radius=0.1,edge=0.025} ~.pressure=200",
    );
    let radius =
        |solver: Solver| solver.diagnostics().sheets[0].points.iter().map(Vec3::norm).sum::<f64>();
    let swelling = radius(finish(&scene, &None)) / radius(solver(&scene, &None).unwrap()) - 1.0;
    assert_near(swelling, 200.0 * 0.1 / (2.0 * 1e6 * 0.004), 0.03);
}

#[test]
fn pins_move_carry_the_weight_and_let_go() {
    let pin = format!(
        "pin=[{{{LEFT},release=0.2,motion.translate={{times=[0,0.05],values=[[0,0,0],[0.02,0,0]]}}}}]"
    );
    let scene = card(&pin, "gravity=[9.81,0,0] drag=100 time.duration=0.3");
    for gpu in back_ends() {
        let frames = run(&scene, &gpu);
        assert_near(frames[4].forces[0].x, MASS * G, 0.01);
        assert_eq!(frames[5].forces[0], Vec3::zeros());
        assert_near(frames[6].velocity().x, G / 100.0, 0.01);
    }
    let solver = finish(&card(&pin, "gravity=[9.81,0,0] time.duration=0.1"), &None);
    assert!((solver.diagnostics().sheets[0].pin_displacements[0] - 0.02 * Vec3::x()).norm() < 1e-7);
}

#[test]
fn a_stack_of_cards_slips_at_its_angle_of_friction() {
    let above = |k: u32| {
        format!(
            "\n[[shell]]\nname='above{k}'\nshape={{type='sheet',size=[0.3,0.3],edge=0.025}}\ntranslate=[0,{},0]\nmaterial={{density=1000,young=1e6,poisson=0.3,thickness=0.004}}",
            0.025 * f64::from(k)
        )
    };
    let stack = format!("pin=[{{select='all'}}]{}{}", above(1), above(2));
    for friction in [0.3f64, 0.6] {
        let speed = |degrees: f64| {
            let (sin, cos) = (friction.atan() + degrees.to_radians()).sin_cos();
            let gravity = format!(
                "gravity={{times=[0.1,0.3],values=[[0,-{G},0],[{},-{},0]]}}",
                G * sin,
                G * cos
            );
            let settings = format!(
                "~.shape.size=[0.6,0.4] contact.friction={friction} drag=10 time.duration=0.7 {gravity}"
            );
            let scene = card(&stack, &settings);
            let solver = finish(&scene, &None);
            let top = &solver.diagnostics().sheets[2].velocities;
            top.iter().map(|velocity| velocity.x).sum::<f64>() / top.len() as f64
        };
        // Sliding freely, each degree is worth 0.017 m/s.
        let [below, past] = [-3.0, 3.0].map(speed);
        assert!(below.abs() < 0.005 && past > 0.025, "{friction}: {below}, {past}");
    }
}

/// Silk on a turning pin, a damped ball that pressure dents, and sand, thrown on a floor of triangles.
fn medley(more: &str) -> Arc<Scene> {
    let others = format!(
        "pin=[{{{LEFT},motion={{axis=[1,0,0],angle={{times=[0,1],values=[0,900]}}}}}}]\nload=[{{force=[0.1,0,0.1],{RIGHT}}}]\n\
         [[shell]]\nname='ball'\nshape={{type='sphere',radius=0.04,edge=0.025}}\ntranslate=[0,0.07,0]\nvelocity=[0,-2,0]\npressure=400\n\
         material={{density=1000,young=1e6,poisson=0.3,thickness=0.004,yield_stress=1e3,damping=1e-4}}\n\
         [[particles]]\nname='sand'\nshape={{type='sphere',radius=0.025}}\ntranslate=[0.08,0.03,0]\nvelocity=[0,-2,0]\nmaterial='sand'\n\
         [[collider]]\nname='ground'\nshape={{type='sheet',size=[1,1]}}\ntranslate=[0,-0.03,0]"
    );
    card(
        &others,
        &format!(
            "~.material={{preset='silk',model='woven',density=2e4}} time={{duration=0.01,fps=100}} {more}"
        ),
    )
}

#[test]
fn every_stage_agrees_between_the_back_ends() {
    for (settings, limit) in
        [("", 1e-3), ("grid.integrator=implicit time={duration=0.002,fps=500}", 2e-2)]
    {
        let (scene, stages) = (medley(settings), "binning p2g grid_update g2p shells");
        let (on_cpu, on_gpu) =
            (finish(&scene, &None), assert_stages_agree(&scene, stages, limit, settings));
        for (ours, theirs) in on_gpu.diagnostics().sheets.iter().zip(&on_cpu.diagnostics().sheets) {
            assert!(all_within(2e-5, &ours.points, &theirs.points));
        }
        let [ours, theirs] = [&on_gpu, &on_cpu].map(|solver| solver.state().forces[1]);
        assert!((ours - theirs).norm() < 0.02 * theirs.norm(), "{ours} {theirs}");
    }
}

#[test]
fn neither_threads_nor_saving_change_a_bit() {
    let scene = medley("time.duration=0.02");
    for gpu in back_ends() {
        let state = assert_repeatable(&scene, &gpu);
        assert!(state.particles.plastic_strains.iter().any(|&word| word != 0));
    }
}

#[test]
fn a_card_with_no_friction_of_its_own_takes_the_grounds() {
    for (friction, exact) in [(0.8, 0.0), (0.45, 4.905 - 0.45 * 8.4957)] {
        let slope = format!(
            "gravity=[4.905,-8.4957,0] ~.translate=[0,0.005,0] {GROUND} collider.ground.friction={friction}"
        );
        let frames = run(&card("", &slope), &None);
        let acceleration = (frames[4].velocity().x - frames[2].velocity().x) / 0.1;
        assert!((acceleration - exact).abs() < 0.1, "{friction}: {acceleration}");
    }
}

/// It is wide, so its plastic moment is σ b t² / 4 times 2 / √3, and that of its weight at the middle is m g L / 8.
#[test]
fn a_strip_between_two_supports_collapses_at_its_plastic_moment() {
    let supports = format!("pin=[{{{LEFT}}},{{{RIGHT},axes='yz'}}]");
    let sag = |share: f64| {
        let strength = MASS * G * 0.2 / 8.0 / (0.1 * 0.004 * 0.004 / 12f64.sqrt()) / share;
        let settings = format!(
            "grid.cell=0.0125 ~.shape.edge=0.0125 drag=40 time.duration=0.4 ~.material.young=2e7 ~.material.yield_stress={strength}"
        );
        -bounds(&finish(&card(&supports, &settings), &None), 0).min.y
    };
    let elastic = 5.0 * MASS * G * 0.2f64.powi(3) / (384.0 * 2e7 * 0.1 * 0.004f64.powi(3) / 12.0);
    let [held, collapsed] = [0.95, 1.1].map(sag);
    // Its faces yield from two thirds of that moment on, so the one that holds sags further than an elastic one.
    assert!(held < 1.5 * elastic && collapsed > 2.0 * elastic, "{held} {collapsed} {elastic}");
}
