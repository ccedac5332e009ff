//! Solids and rigid bodies against mechanics.

use super::*;

const SOFT: &str = "material={density=1000,young=1e5,poisson=0.3}";
const BRICK: &str = "shape={type='box',size=[0.08,0.04,0.06],edge=0.02}";
const BALL: &str = "shape={type='sphere',radius=0.03,edge=0.015}";
/// For a body that meets no other body. Its surface has fewer samples, which spares a software GPU.
const WIDE_CELLS: &str = "grid.cell=0.02";
const VISCOUS: &str = "~.material.damping=1e-3";

/// Each object is its kind and its keys.
pub(super) fn scene_of(objects: &[(&str, &str)], more: &[&str]) -> Arc<Scene> {
    let table = |(number, (kind, keys)): (usize, &(&str, &str))| {
        let keys = keys.replace("SOFT", SOFT).replace("BRICK", BRICK).replace("BALL", BALL);
        format!("[[{kind}]]\nname='b{number}'\n{}\n", keys.replace("; ", "\n"))
    };
    let tables = String::from_iter(objects.iter().enumerate().map(table));
    let text = format!("solver='mpm'\ngrid.cell=0.01\ntime={{duration=0.1,fps=20}}\n{tables}");
    scene_with(&text, "solid.b0", more)
}

impl Frame {
    pub(super) fn middle(&self, body: usize) -> Vec3 {
        self.figures[body].iter().sum::<Vec3>() / self.figures[body].len() as f64
    }

    pub(super) fn lowest(&self, body: usize) -> f64 {
        self.figures[body].iter().map(|point| point.y).fold(f64::MAX, f64::min)
    }
}

/// Of a body along x, from the last three frames.
fn acceleration(frames: &[Frame], body: usize) -> f64 {
    let [.., a, b, c] = frames else { panic!("there are too few") };
    400.0 * (a.middle(body) - 2.0 * b.middle(body) + c.middle(body)).x
}

#[test]
fn contact_conserves_both_momenta_between_every_two_kinds() {
    let strikers = [
        ("solid", "BALL; SOFT"),
        ("rigid", "shape={type='sphere',radius=0.03}; density=3000"),
        ("particles", "shape={type='sphere',radius=0.03}; material='jelly'"),
    ];
    for (gpu, (kind, keys)) in on_both(strikers) {
        for target in [("solid", "BRICK; SOFT"), ("rigid", "BRICK; density=500")] {
            let striker = format!("{keys}; translate=[0.015,0.065,0]; velocity=[0.2,-1,0]");
            let scene = scene_of(&[target, (kind, &striker)], &[WEIGHTLESS, "time.duration=0.05"]);
            let ([first, last], struck) =
                (ends(&scene, &gpu), usize::from(target.0 == "rigid" && kind == "solid"));
            let [before, after] = [first.sums, last.sums];
            assert!(last.middle(struck).y < -0.005, "{kind} missed {}", target.0);
            assert!((after.momentum - before.momentum).norm() < 2e-5 * before.momentum.norm());
            let change = (after.angular_momentum - before.angular_momentum).norm();
            assert!(change < 0.02 * 0.03 * before.momentum.norm(), "{kind} {target:?}: {change}");
            assert!(last.energy() < first.energy(), "{kind} {target:?}");
        }
    }
}

#[test]
fn a_lone_solid_keeps_its_spin_however_it_is_damped() {
    let spinning = [("solid", "BRICK; SOFT; angular_velocity=[0,720,0]")];
    for (gpu, damping) in on_both(["grid.damping=0", "grid.damping=0.5", VISCOUS]) {
        let [first, last] = ends(&scene_of(&spinning, &[WEIGHTLESS, WIDE_CELLS, damping]), &gpu);
        assert_near(last.sums.angular_momentum.y, first.sums.angular_momentum.y, 1e-3);
        assert_near(last.energy(), first.energy(), 0.01);
    }
}

#[test]
fn either_damping_stills_a_ringing_solid() {
    let plucked = "BRICK; SOFT; load=[{select={box=[[0.039,-1,-1],[1,1,1]]},force={times=[0,0.004],values=[[20,0,0],[0,0,0]]}}]";
    for gpu in back_ends() {
        let [free, by_grid, viscous] =
            ["grid.damping=0", "grid.damping=0.3", VISCOUS].map(|damping| {
                last(&scene_of(&[("solid", plucked)], &[WEIGHTLESS, WIDE_CELLS, damping]), &gpu)
            });
        let ringing =
            |frame: &Frame| frame.energy() - 0.5 * frame.sums.momentum.dot(&frame.velocity());
        assert_near(viscous.sums.momentum.x, 0.04, 0.1);
        assert!(ringing(&by_grid).max(ringing(&viscous)) < 0.05 * ringing(&free));
    }
}

#[test]
fn bodies_that_touch_part_freely() {
    let others = [
        ("solid", "BRICK; SOFT"),
        ("rigid", "BRICK; density=1000"),
        ("particles", "BRICK; material='jelly'"),
    ];
    for (gpu, (kind, keys)) in on_both(others) {
        let leaving = format!("{keys}; translate=[0,0.04,0]; velocity=[0,0.1,0]");
        let objects = [("solid", "BRICK; SOFT"), (kind, &leaving)];
        let [first, last] = ends(&scene_of(&objects, &[WEIGHTLESS, "time.duration=0.05"]), &gpu);
        assert!((last.middle(0) - first.middle(0)).norm() < 1e-5, "{kind}");
    }
}

#[test]
fn an_inverted_solid_recovers_at_any_cell_size() {
    // The top is pushed out through the bottom.
    let mirrored = "BRICK; SOFT; pin=[{select={box=[[-1,-1,-1],[1,-0.019,1]]},release=0.025},\
        {select={box=[[-1,0.019,-1],[1,1,1]]},release=0.025,motion.translate={times=[0,0.02],values=[[0,0,0],[0,-0.07,0]]}}]";
    let [cpu, gpu] = &back_ends();
    for (gpu, cell) in [(cpu, 0.004), (cpu, 0.02), (cpu, 0.2), (gpu, 0.02)] {
        let settings =
            format!("grid.cell={cell} grid.damping=0.1 drag=20 time={{duration=0.2,fps=40}}");
        let frames = run(&scene_of(&[("solid", mirrored)], &[WEIGHTLESS, &settings]), gpu);
        let heights = frames[0].figures[0].iter().zip(&frames[1].figures[0]);
        assert!(heights.filter(|(start, _)| start.y > 0.019).all(|(_, end)| end.y < -0.049));
        // One tetrahedron that was still flat would have six times as much.
        assert!(frames[8].sums.elastic_energy < 0.01, "{cell}: {:?}", frames[8].sums);
    }
}

#[test]
fn a_hanging_bar_stretches_by_hookes_law_and_its_pin_bears_it() {
    let bar = "shape={type='box',size=[0.04,0.2,0.04],edge=0.02}; material={density=1000,young=4e5,poisson=0}; \
        pin=[{select={box=[[-1,0.099,-1],[1,1,1]]}}]; load=[{select={box=[[-1,-1,-1],[1,-0.099,1]]},force=[0,-1,0]}]";
    for (gpu, integrator) in on_both(["explicit", "implicit"]) {
        let settings = format!("drag=300 grid.integrator={integrator} time.duration=0.15");
        let frames = run(&scene_of(&[("solid", bar)], &[WIDE_CELLS, &settings]), &gpu);
        let moves = frames[0].figures[0].iter().zip(&frames[3].figures[0]);
        let ends = moves.filter(|(start, _)| start.y < -0.099);
        let drops = Vec::from_iter(ends.map(|(start, end)| start.y - end.y));
        let exact = (1000.0 * G * 0.2 * 0.2 / 2.0 + 0.2 / 0.04f64.powi(2)) / 4e5;
        assert_near(drops.iter().sum::<f64>() / drops.len() as f64, exact, 0.03);
        assert_near(frames[3].forces[0].y, -1.0 - 0.32 * G, 0.01);
        assert!(integrator == "explicit" || frames[3].steps < 60);
    }
}

#[test]
fn blocks_slide_at_coulombs_rate_or_hold_and_do_not_sink() {
    let slope = "gravity=[4,-9,0]";
    let ([cpu, gpu], both) = (&back_ends(), &[(0.2, 2.2), (0.6, 0.0)][..]);
    for (gpu, floor, cases) in [
        (cpu, GROUND, both),
        (cpu, SHEET, both),
        (gpu, GROUND, &both[1..]),
        (gpu, SHEET, &both[..1]),
    ] {
        for &(friction, exact) in cases {
            let brick =
                |keys, z| format!("BRICK; {keys}; friction={friction}; translate=[0,0.02,{z}]");
            let (soft, hard) =
                (brick("material={preset='jelly',damping=1e-3}", 0.1), brick("density=2000", -0.1));
            let settings = [WIDE_CELLS, slope, floor, "time.duration=0.2"];
            let frames = run(&scene_of(&[("solid", &soft), ("rigid", &hard)], &settings), gpu);
            for body in 0..2 {
                let found = acceleration(&frames, body);
                assert!((found - exact).abs() < 0.08, "{floor} {friction} {body}: {found}");
                assert!(frames[4].lowest(body) > -3e-4);
            }
            assert!(exact > 0.0 || (frames[4].middle(1) - frames[3].middle(1)).norm() < 2e-6);
            assert_near(frames[4].forces[0].y, -9.0 * frames[4].sums.mass, 0.03);
        }
    }
}

#[test]
fn implicit_contact_is_as_stiff_and_as_rough_as_explicit() {
    let stiff = "BRICK; material={density=1000,young=1e8,poisson=0}; friction=0.3";
    let [lower, upper] = [0.02, 0.06].map(|y| format!("{stiff}; translate=[0,{y},0]"));
    let press = "collider=[{name='ground',shape={type='plane'}},{name='press',shape={type='plane'},rotate=[180,0,0],\
        translate=[0,0.08,0],motion.translate={times=[0,0.005],values=[[0,0,0],[0,-0.004,0]]}}]";
    for gpu in back_ends() {
        let settings = ["grid.integrator=implicit", press, "time={duration=0.02,fps=100}"];
        let last = last(&scene_of(&[("solid", &lower), ("solid", &upper)], &settings), &gpu);
        // The three contacts give way too.
        let share = last.forces[1].y / (1e8 * 0.08 * 0.06 * 0.05);
        assert!((0.7..1.0).contains(&share), "{share}");
        let softer = lower.replace("1e8", "1e6");
        for (pull, exact) in [(4.0, 1.3), (2.0, 0.0)] {
            let slope = format!("gravity=[{pull},-9,0] time.duration=0.15");
            let frames = run(
                &scene_of(&[("solid", &softer)], &[IMPLICIT, WIDE_CELLS, GROUND, &slope]),
                &gpu,
            );
            let found = acceleration(&frames, 0);
            assert!((found - exact).abs() < 0.05, "{found}");
            assert!(frames[3].sums.elastic_energy < 2e-5 && frames[3].lowest(0) > -3e-4);
        }
    }
}

#[test]
fn particles_neither_start_in_a_body_nor_creep_into_it() {
    let objects = [
        (
            "rigid",
            "shape={type='box',size=[0.03,0.03,0.03]}; density=6000; translate=[0.002,0.043,0]",
        ),
        (
            "particles",
            "shape={type='box',size=[0.06,0.04,0.06]}; material={preset='water',young=1e4}; translate=[0,0.02,0]",
        ),
    ];
    for gpu in back_ends() {
        let settings =
            ["grid.domain=[[-0.03,0,-0.03],[0.03,1,0.03]]", "drag=40", "time={duration=0.2,fps=5}"];
        for frame in run(&scene_of(&objects, &settings), &gpu) {
            let depth = |point: &Vec3| 0.015 - (point - frame.middle(0)).amax();
            assert!(frame.points().iter().all(|point| depth(point) < 0.002));
        }
    }
}

#[test]
fn a_heavy_ball_stays_in_a_hammock() {
    let objects = [
        ("rigid", "shape={type='sphere',radius=0.025}; density=2500; translate=[0,0.032,0]"),
        (
            "shell",
            "shape={type='sheet',size=[0.12,0.12],edge=0.01}; pin=[{select='boundary'}]; \
            material={density=500,young=1e6,poisson=0.3,thickness=1e-3}",
        ),
    ];
    let frames = run(&scene_of(&objects, &["drag=10", "time={duration=1.5,fps=2}"]), &None);
    // It still rolls a little from side to side.
    let sinking = frames[2].middle(0).y - frames[3].middle(0).y;
    assert!(sinking.abs() < 3e-4 && frames[3].lowest(0) > -0.03, "{sinking}");
}

#[test]
fn a_body_that_starts_deep_in_another_or_in_a_plane_is_refused() {
    let (brick, higher) =
        (("solid", "BRICK; SOFT"), ("rigid", "BRICK; density=1; translate=[0,0.031,0]"));
    for (scene, other) in
        [(scene_of(&[brick], &[GROUND]), "`ground`"), (scene_of(&[brick, higher], &[]), "`b1`")]
    {
        let text = solver(&scene, &None).err().unwrap().to_string();
        assert!(["`b0`", other, "translate"].iter().all(|word| text.contains(word)), "{text}");
    }
}

#[test]
fn a_solid_does_not_pass_through_itself() {
    // The two lips of a deep groove are pressed together.
    let spool = "shape={type='revolve',edge=0.016,profile=[[0,-0.025],[0.06,-0.025],[0.06,-0.008],[0.015,-0.008],\
        [0.015,0.008],[0.06,0.008],[0.06,0.025],[0,0.025]]}; material={preset='jelly',damping=3e-4}; \
        load=[{select={box=[[0.04,0.02,-0.02],[1,1,0.02]]},force=[0,-4,0]},{select={box=[[0.04,-1,-0.02],[1,-0.02,0.02]]},force=[0,4,0]}]";
    for gpu in back_ends() {
        let [first, last] = ends(&scene_of(&[("solid", spool)], &[WEIGHTLESS, "drag=30"]), &gpu);
        let lips =
            first.figures[0].iter().zip(&last.figures[0]).filter(|(start, _)| start.x > 0.04);
        let clearance = lips.map(|(start, end)| start.y.signum() * end.y).fold(f64::MAX, f64::min);
        assert!(clearance.abs() < 0.003, "{clearance}");
    }
}

#[test]
fn a_rigid_brick_has_its_inertia_and_tumbles_as_eulers_equations_say() {
    let brick = [("rigid", "BRICK; density=1000; angular_velocity=[100,60,700]")];
    let inertia = 0.192 / 12.0 * Vec3::new(16.0 + 36.0, 64.0 + 36.0, 64.0 + 16.0) * 1e-4;
    let (mut spin, mut turn) =
        (Vec3::new(100.0, 60.0, 700.0).map(f64::to_radians), nalgebra::Rotation3::identity());
    let momentum = inertia.component_mul(&spin);
    for _ in 0..400_000 {
        turn *= nalgebra::Rotation3::new(1e-6 * spin);
        spin += 1e-6 * inertia.component_mul(&spin).cross(&spin).component_div(&inertia);
    }
    for gpu in back_ends() {
        let [first, last] =
            ends(&scene_of(&brick, &[WEIGHTLESS, WIDE_CELLS, "time.duration=0.4"]), &gpu);
        assert!((first.sums.angular_momentum - momentum).norm() < 1e-5 * momentum.norm());
        assert!((last.sums.angular_momentum - momentum).norm() < 1e-4 * momentum.norm());
        assert_near(last.energy(), first.energy(), 1e-4);
        for (start, end) in first.figures[0].iter().zip(&last.figures[0]) {
            assert!((turn * start - end).norm() < 1e-4);
        }
    }
}

#[test]
fn a_hinged_brick_swings_with_the_period_of_a_pendulum() {
    let brick = [("rigid", "BRICK; density=700; hinge={point=[0.005,0.1,0.3],axis=[0,0,2]}")];
    let arm = 0.1f64.hypot(0.005);
    let length = ((0.08f64.powi(2) + 0.04f64.powi(2)) / 12.0 + arm * arm) / arm;
    let quarter = std::f64::consts::FRAC_PI_2 * (length / G).sqrt();
    for gpu in back_ends() {
        let time = format!("time={{duration={},fps={}}}", 2.0 * quarter, 1.0 / quarter);
        let frames = run(&scene_of(&brick, &[&time]), &gpu);
        assert_near(frames[1].middle(0).x, 0.005, 0.005);
        assert_near(frames[2].middle(0).x, 0.01, 0.005);
    }
}

/// A rigid tray on a pinned solid, with a block of particles on it.
fn stack(more: &[&str]) -> Arc<Scene> {
    let objects = [
        (
            "solid",
            "BRICK; material={preset='jelly',damping=1e-3}; pin=[{select={box=[[-1,-1,-1],[1,-0.019,1]]}}]",
        ),
        ("rigid", "shape={type='box',size=[0.07,0.02,0.05]}; density=800; translate=[0,0.03,0]"),
        (
            "particles",
            "shape={type='box',size=[0.04,0.02,0.03]}; material={preset='jelly',young=2e4}; translate=[0,0.052,0]",
        ),
    ];
    scene_of(&objects, more)
}

#[test]
fn a_stack_of_all_three_comes_to_rest_on_its_pin() {
    for gpu in back_ends() {
        let frames = run(&stack(&["drag=60", "time.duration=0.3"]), &gpu);
        let [.., before, last] = &frames[..] else { panic!("there are frames") };
        assert_near(last.forces[0].y, -G * last.sums.mass, 0.02);
        let creep = last.centre() - before.centre();
        assert!(creep.norm() < 3e-5, "{creep}");
        assert!(last.lowest(1) > 0.019 && last.points().iter().all(|point| point.y > 0.039));
    }
}

#[test]
fn the_stages_of_bodies_agree_between_the_back_ends() {
    for more in ["grid.damping=0.1", "grid.integrator=implicit"] {
        let scene =
            stack(&[more, "rigid.b1.velocity=[0.2,-0.1,0]", "time={duration=0.01,fps=100}"]);
        assert_stages_agree(&scene, "bodies search contact g2p", 5e-3, more);
    }
}

#[test]
fn neither_threads_nor_saving_change_a_bit_of_bodies() {
    let scene =
        stack(&["grid.damping=0.1", "rigid.b1.velocity=[0.3,0,0]", "time={duration=0.03,fps=100}"]);
    back_ends().iter().for_each(|gpu| _ = assert_repeatable(&scene, gpu));
}
