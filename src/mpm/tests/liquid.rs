//! The liquid against hydrodynamics.

use super::*;
use crate::error::Error;
use crate::mpm::liquid::Tank;
use crate::mpm::stages::{Shown, Stage, stages_of};

/// A tank of 16 cells a side, half full.
const TANK: &str = r#"
solver = "liquid"
grid = { cell = 0.01, dimension = 2, domain = [[0, 0, 0], [0.16, 0.16, 0.06]] }
time = { duration = 0.1, fps = 10 }

[[particles]]
name = "water"
shape = { type = "box", size = [1, 0.16, 1] }
material = "water"
sampling = "lattice"
"#;
const SOLID: &str = "grid.dimension=3";
const FULL: &str = "~.shape.size=[1,1,1]";
const COLUMN: &str = "~.shape.size=[0.12,0.28,1]";

fn tank(settings: &[&str]) -> Arc<Scene> {
    scene_with(TANK, "particles.water", settings)
}

/// What the faces hold after the next step has come as far as a stage.
fn faces_after(solver: &mut Solver, last: Stage) -> Vec<f64> {
    solver.stages.begin_frame(
        solver.plan_with(vec![], f64::INFINITY),
        &solver.state.particles,
        false,
    );
    for (stage, _) in stages_of(&solver.parts).filter(|&(stage, _)| stage <= last) {
        solver.stages.run(stage).unwrap();
    }
    let Ok(Shown::Values(faces)) = solver.stages.show(last) else { panic!("it has faces") };
    faces
}

fn piston(way: f64) -> String {
    format!(
        "collider=[{{name='piston',shape={{type='plane'}},rotate=[0,0,-90],\
         motion.translate={{times=[0,1],values=[[0,0,0],[{way},0,0]]}}}}]"
    )
}

#[test]
fn a_still_tank_stays_still_under_hydrostatic_pressure() {
    let floor = "collider=[{name='floor',shape={type='plane'},translate=[0,0.01,0]}]";
    for (gpu, dimension) in on_both([SLICE, SOLID]) {
        let last = last(&tank(&[dimension, floor]), &gpu);
        for (point, fields) in last.points().iter().zip(&last.clouds[0].fields) {
            assert!(fields[..3].iter().all(|speed| speed.abs() < 1e-4), "{point} {fields:?}");
            // Within half a cell of the floor and of the surface, it is that of the nearest centre.
            let depth = 0.08 - point.y.clamp(0.015, 0.075);
            assert!((f64::from(fields[3]) - 1000.0 * G * depth).abs() < 1.0, "{point} {fields:?}");
        }
        // The floor's own faces have half of the lowest of 7 cells, less an eighth of a cell that
        // the kernel spreads into each side wall.
        let within = (1.0 - 0.25 / 16.0) * if dimension == SOLID { 1.0 - 0.25 / 6.0 } else { 1.0 };
        let borne = 1.0 - 0.5 / 7.0 * (1.0 - within);
        assert_near(last.forces[0].y, -G * last.sums.mass * borne, 5e-4);
    }
}

#[test]
fn the_projection_leaves_no_divergence() {
    let scene = tank(&[SOLID, FULL, "~.angular_velocity=[300,200,500]"]);
    for gpu in back_ends() {
        let mut solver = solver(&scene, &gpu).unwrap();
        let level = *Tank::new(&solver.parts.model).finest();
        let faces = faces_after(&mut solver, Stage::Extrapolation);
        let is_inside = |cell: &usize| {
            (0..3).all(|k| (2..level.size[k] - 2).contains(&level.place_of(*cell)[k]))
        };
        let fastest = faces.iter().fold(0.0, |most, face| face.abs().max(most));
        for cell in (0..level.cells()).filter(is_inside) {
            let outflows =
                (0..3).map(|k| faces[3 * (cell + level.strides()[k]) + k] - faces[3 * cell + k]);
            assert!(outflows.sum::<f64>().abs() < 2e-4 * fastest && fastest > 10.0);
        }
    }
}

#[test]
fn a_flying_drop_keeps_its_momenta_through_every_transfer() {
    let drop = "particles=[{name='drop',shape={type='sphere',radius=0.035},translate=[0.06,0.08,0],\
        velocity=[0.3,0.1,0],angular_velocity=[0,0,100],material='water'}]";
    let wide = "grid.domain=[[0,0,-0.07],[0.16,0.16,0.07]]";
    let forms = [("pic", 2), ("flip", 2), ("apic", 2), ("polypic", 2), ("polypic", 3)];
    for (gpu, (transfer, dimension)) in on_both(forms) {
        let form = format!("grid.dimension={dimension} grid.transfer={transfer} time.step=0.005");
        let [first, last] = ends(&tank(&[drop, wide, WEIGHTLESS, &form]), &gpu);
        assert!((last.velocity() - first.velocity()).norm() < 2e-3, "{form} {}", last.velocity());
        let kept = last.spin().z / first.spin().z;
        assert!(transfer == "pic" || (kept - 1.0).abs() < 0.1, "{form} {kept}");
    }
}

#[test]
fn the_transfers_alone_conserve_momentum_and_lose_less_energy_with_more_modes() {
    let spun = "particles=[{name='still',shape={type='box',size=[1,1,1]},material='water'},\
        {name='disc',shape={type='sphere',radius=0.04},translate=[0.07,0.08,0],angular_velocity=[0,0,200],material='water'}]";
    for gpu in back_ends() {
        let kept = ["pic", "apic", "polypic"].map(|transfer| {
            let scene =
                tank(&[spun, WEIGHTLESS, &format!("grid.transfer={transfer}"), "time.step=0.0025"]);
            let mut solver = solver(&scene, &gpu).unwrap();
            let start = solver.diagnostics().sums.kinetic_energy;
            solver.advance_frame(&mut |_| Ok(())).unwrap();
            let (sums, unit) = (solver.diagnostics().sums, solver.parts.model.mass_unit * 0.01);
            let faces = faces_after(&mut solver, Stage::P2g);
            let on_faces = faces.chunks(3).map(Vec3::from_row_slice).sum::<Vec3>() * unit;
            assert!((on_faces - sums.momentum).norm() < 1e-5 * (2.0 * sums.mass * start).sqrt());
            sums.kinetic_energy / start
        });
        assert!(kept[0] < kept[1] && kept[1] < kept[2] && kept[2] < 1.0, "{kept:?}");
    }
}

#[test]
fn a_collapsed_column_settles_at_its_own_volume() {
    // The second domain is not a whole number of cells.
    for (gpu, width) in back_ends().iter().zip([0.16, 0.157]).chain([(&None, 0.157)]) {
        let domain = format!("grid.domain=[[0,0,0],[{width},0.2,1]]");
        let last = last(&tank(&[COLUMN, &domain, "drag=4", "time={duration=2,fps=0.5}"]), gpu);
        let excess = 2.0 * last.centre().y - 0.06 * 0.14 / width;
        assert!(excess.abs() < 0.15 * 0.01, "{width}: {excess}");
    }
}

#[test]
fn a_ball_under_water_is_buoyed_up_and_a_light_liquid_rises() {
    let ball = "collider=[{name='ball',shape={type='sphere',radius=0.03},translate=[0.08,0.07,0]}]";
    let oil = "particles=[{name='water',shape={type='box',size=[1,1,1]},material='water'},\
        {name='oil',shape={type='sphere',radius=0.02},translate=[0.08,0.06,0],material={density=500}}]";
    for gpu in back_ends() {
        let last = last(&tank(&[ball, FULL]), &gpu);
        // It closes whole cells, and so acts up to half of one further out.
        let radius = (last.forces[0].y / (1000.0 * G * std::f64::consts::PI)).sqrt();
        assert!((0.03..0.036).contains(&radius), "{radius}");
        let [first, last] =
            ends(&tank(&[oil, "time.step=0.002", "time.fps=20", "time.duration=0.05"]), &gpu);
        let rises = last.moves_since(&first, 1).map(|moved| moved.y);
        let rise = rises.sum::<f64>() / last.clouds[1].points.len() as f64;
        // A cylinder's added mass is that of what it displaces, and walls add a little.
        assert_near(rise, G / 3.0 * 0.05 * 0.05 / 2.0, 0.25);
    }
}

#[test]
fn a_piston_raises_an_open_tank_and_cannot_squeeze_a_full_one() {
    for gpu in back_ends() {
        let last = last(&tank(&[&piston(0.04), "drag=5", "time={duration=1,fps=1}"]), &gpu);
        assert_near(2.0 * last.centre().y, 0.08 * 0.16 / 0.12, 0.02);
        for way in [0.04, 0.001] {
            let Err(Error::Simulation(text)) = try_run(&tank(&[&piston(way), FULL]), &gpu) else {
                panic!("it went on")
            };
            assert!(text.contains("closed space") && text.contains("good frame is 0"), "{text}");
        }
    }
}

/// A cone with no thickness that is shaken, with a jet and its ink falling in.
fn cone(more: &str) -> Arc<Scene> {
    let cone = "collider=[{name='cone',shape={type='revolve',profile=[[0,0],[0.05,0.11]],edge=0.03},translate=[0.083,0.021,0],\
        motion.translate={times=[0,0.1,0.2,0.3],values=[[0,0,0],[0.015,0,0],[-0.01,0.01,0],[0,0,0]]}}]";
    let jet = "shape={type='box',size=[0.02,0.01,0.02]},translate=[0.08,0.09,0],velocity=[0,-0.3,0],emit={until=0.15}";
    let particles = format!(
        "particles=[{{name='jet',{jet},material='water'}},{{name='ink',{jet},tracer=true}}]"
    );
    tank(&[cone, &particles, "grid.domain=[[0,0,-0.06],[0.16,0.16,0.06]]", more])
}

#[test]
fn a_jet_fills_a_shaken_cone_that_does_not_leak_and_ink_goes_with_it() {
    for gpu in back_ends() {
        let last = last(&cone("time={duration=0.5,fps=2}"), &gpu);
        assert_near(last.sums.mass, 1000.0 * 0.02 * (0.01 + 0.3 * 0.15), 0.1);
        for cloud in &last.clouds {
            let is_inside =
                |point: &Vec3| (point.x - 0.083).abs() < (point.y - 0.021) * 0.05 / 0.11;
            assert!(cloud.points.iter().all(|point| is_inside(point) && point.y < 0.11));
        }
        let Sums { kinetic_energy, mass, .. } = last.sums;
        assert!(kinetic_energy < 0.5 * mass * 0.15f64.powi(2), "{:?}", last.sums);
    }
}

#[test]
fn the_iterations_hardly_grow_with_the_grid() {
    let [coarse, fine] = [0.005, 0.000625].map(|cell| {
        let scene = tank(&[COLUMN, &format!("grid.cell={cell}"), "time={duration=0.01,fps=100}"]);
        let advanced = solver(&scene, &None).unwrap().advance_frame(&mut |_| Ok(())).unwrap();
        advanced.pressure_iterations as f64 / advanced.steps as f64
    });
    assert!(coarse > 2.0 && fine < 1.5 * coarse, "{coarse} {fine}");
}

#[test]
fn every_stage_of_a_liquid_agrees_between_the_back_ends() {
    let stages = "binning walls p2g grid_update volume pressure extrapolation g2p";
    for form in [
        "grid.dimension=3 grid.transfer=polypic",
        "grid.transfer=flip drag=1",
        "grid.damping=0.3 drag=0",
    ] {
        assert_stages_agree(&cone(form), stages, 2e-3, form);
    }
}

#[test]
fn neither_threads_nor_saving_change_a_bit_of_a_liquid() {
    let scene = cone("time={duration=0.15,fps=20}");
    back_ends().iter().for_each(|gpu| _ = assert_repeatable(&scene, gpu));
}

#[test]
fn liquid_slides_down_a_plane_or_a_mesh_with_little_loss() {
    let puddle = "particles=[{name='water',shape={type='box',size=[0.12,0.06,1]},material='water',\
        rotate=[0,0,30],translate=[0.4,0.27,0]}]";
    for (gpu, (shape, least)) in on_both([("type='plane'", 0.9), ("type='sheet',size=[2,1]", 0.75)])
    {
        let slope = format!(
            "collider=[{{name='slope',shape={{{shape}}},rotate=[0,0,30],translate=[0,0.004,0]}}]"
        );
        let room = "grid.domain=[[0,0,0],[0.5,0.35,0.06]]";
        let last = last(&tank(&[puddle, &slope, room, "time={duration=0.2,fps=5}"]), &gpu);
        let share = -last.velocity().dot(&Vec3::new(0.75f64.sqrt(), 0.5, 0.0)) / (G / 2.0 * 0.2);
        assert!((least..1.03).contains(&share), "{shape}: {share}");
    }
}

#[test]
fn a_paddle_may_turn_in_a_full_tank() {
    let paddle = "collider=[{name='paddle',shape={type='box',size=[0.1,0.02,1]},translate=[0.08,0.08,0],\
        motion={axis=[0,0,1],angle={times=[0,1],values=[0,360]}}}]";
    for gpu in back_ends() {
        let last = last(&tank(&[FULL, paddle, WEIGHTLESS]), &gpu);
        assert!(last.spin().z > 0.0);
        assert!(last.clouds[0].fields.iter().all(|fields| fields[3].abs() < 2000.0));
    }
}

#[test]
fn a_slow_squeeze_and_an_overfilling_emitter_are_caught() {
    let tap = "particles=[{name='water',shape={type='box',size=[1,1,1]},material='water'},{name='tap',material='water',\
        shape={type='box',size=[0.04,0.02,1]},translate=[0.08,0.1,0],velocity=[0,-0.5,0],emit={from=0,until=9}}]";
    let piston = piston(0.01);
    for cause in [[tap, WEIGHTLESS], [&piston, "time.step=0.0005"]] {
        let outcome = try_run(&tank(&[FULL, "time.duration=0.8", cause[0], cause[1]]), &None);
        assert!(matches!(outcome, Err(Error::Simulation(text)) if text.contains("closed space")));
    }
}

#[test]
fn a_floor_in_the_domains_own_bears_the_liquid_whatever_the_last_step() {
    for gpu in back_ends() {
        let [first, last] = ends(&tank(&[GROUND, "time.step=0.0099999"]), &gpu);
        assert_near(last.forces[0].y, -G * last.sums.mass, 5e-3);
        assert_near(last.centre().y, first.centre().y, 1e-3);
        let deepest = last.clouds[0].fields.iter().map(|fields| fields[3]).fold(0.0, f32::max);
        assert_near(deepest.into(), 1000.0 * G * 0.075, 5e-3);
    }
}
