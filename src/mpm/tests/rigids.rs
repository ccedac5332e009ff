//! Rigid bodies that roll, stand, bounce and sink.

use super::bodies::scene_of;
use super::*;

const BALL: &str = "shape={type='sphere',radius=0.03}; density=2500";
const CELL: &str = "grid.cell=0.02";

#[test]
fn balls_and_cylinders_roll_down_a_gentle_slope_without_loss() {
    let cylinder = "shape={type='cylinder',radius=0.03,height=0.05}; rotate=[90,0,0]; density=500";
    for (body, share, floor) in
        [(BALL, 5.0 / 7.0, GROUND), (BALL, 5.0 / 7.0, SHEET), (cylinder, 2.0 / 3.0, GROUND)]
    {
        let body = format!("{body}; translate=[0,0.03,0]");
        let last = last(
            &scene_of(
                &[("rigid", &body)],
                &[floor, CELL, "gravity=[0.3,-9.8,0] time.duration=0.6"],
            ),
            &None,
        );
        assert_near(last.velocity().x, share * 0.3 * 0.6, 0.02);
    }
}

#[test]
fn a_tower_with_a_heavy_top_stands_still_and_the_ground_bears_it() {
    let block = |k: u32| {
        let (y, density) = (0.02 + 0.04 * f64::from(k), if k == 5 { 5000 } else { 500 });
        format!(
            "shape={{type='box',size=[0.04,0.04,0.04]}}; density={density}; translate=[{},{y},0]",
            0.003 * f64::from(k % 2)
        )
    };
    let blocks = [0, 1, 2, 3, 4, 5].map(block);
    let scene = scene_of(
        &blocks.each_ref().map(|keys| ("rigid", &keys[..])),
        &[GROUND, CELL, "time.duration=1"],
    );
    let frames = run(&scene, &None);
    assert!(frames.iter().all(|frame| (frame.middle(5) - frames[0].middle(5)).norm() < 1e-3));
    assert_near(frames[20].forces[0].y, -G * frames[20].sums.mass, 0.01);
}

#[test]
fn a_blow_gives_back_the_larger_restitution_of_the_two() {
    for (gpu, restitution) in on_both([0.0, 0.7]) {
        let thrown =
            format!("{BALL}; restitution={restitution}; translate=[0,0.065,0]; velocity=[0,-1,0]");
        let settings = [WEIGHTLESS, CELL, "time={duration=0.05,fps=20}"];
        let bounced =
            last(&scene_of(&[("rigid", &thrown)], &[&settings[..], &[GROUND]].concat()), &gpu);
        assert!((bounced.velocity().y - restitution).abs() < 0.01, "{}", bounced.velocity());
        let [first, last] =
            ends(&scene_of(&[("rigid", &thrown), ("rigid", BALL)], &settings), &gpu);
        assert_near(
            last.sums.kinetic_energy / first.sums.kinetic_energy,
            (1.0 + restitution * restitution) / 2.0,
            0.03,
        );
    }
}

#[test]
fn a_cube_sinks_if_it_is_denser_than_water_and_rises_if_it_is_lighter() {
    let water = "shape={type='box',size=[0.08,0.1,0.08]}; material={preset='water',young=1e5}; translate=[0,0.05,0]";
    for density in [700, 1300] {
        let cube = format!(
            "shape={{type='box',size=[0.03,0.03,0.03]}}; density={density}; translate=[0,0.05,0]"
        );
        let settings = ["grid.domain=[[-0.04,0,-0.04],[0.04,1,0.04]] time={duration=0.6,fps=5}"];
        let rise = last(&scene_of(&[("rigid", &cube), ("particles", water)], &settings), &None)
            .middle(0)
            .y
            - 0.05;
        assert!(rise * f64::from(1000 - density).signum() > 0.015, "{density}: {rise}");
    }
}
