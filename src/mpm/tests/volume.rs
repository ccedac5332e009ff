//! The room that sand and water take, and where walls put it.

use super::*;

/// A floor and two sides, 0.103 m apart.
fn cup(floor: f64) -> String {
    let side = |x: f64| {
        format!(
            "{{name='side{}',shape={{type='sheet',size=[1,1]}},rotate=[0,0,90],translate=[{x},0,0]}}",
            u8::from(x > 0.0)
        )
    };
    format!(
        "collider=[{{name='floor',shape={{type='sheet',size=[1,1]}},translate=[0,{floor},0]}},{},{}]",
        side(-0.0515),
        side(0.0515)
    )
}

#[test]
fn water_finds_its_level_and_its_pressure_wherever_a_mesh_cuts_the_grid() {
    let water = "~.material={preset='water',young=2e5} ~.sampling=jitter ~.shape.size=[0.08,0.08,1] ~.translate=[0,0.055,0]";
    for floor in [0.0, 0.004, 0.0088] {
        let last = last(
            &block(&[SLICE, water, &cup(floor), "grid.cell=0.01 drag=10 time.duration=1.5"]),
            &None,
        );
        let depth = 0.08 * 0.08 / 0.103;
        assert_near(last.centre().y - floor, depth / 2.0, 0.03);
        assert_near(last.forces[0].y, -G * last.sums.mass, 0.02);
        let particles = last.points().iter().zip(&last.clouds[0].fields);
        let errors = particles.map(|(point, fields)| {
            (f64::from(fields[3]) / (1000.0 * G) - (floor + depth - point.y)).powi(2)
        });
        let scatter = (errors.sum::<f64>() / last.points().len() as f64).sqrt();
        assert!(scatter < 0.15 * depth, "{floor}: {scatter}");
    }
}

#[test]
fn what_is_poured_fills_the_room_that_its_mass_needs() {
    let silo = "grid.cell=0.01 grid.domain=[[-0.06,0,-1],[0.06,1,1]] time.duration=1.5";
    let stream = "~.shape.size=[0.03,0.02,1] ~.translate=[0,0.2,0] ~.velocity=[0,-0.5,0] ~.emit={until=0.9} ~.sampling=jitter";
    for (material, density) in [("sand", 2200.0), ("water", 1000.0)] {
        let last = last(&block(&[SLICE, silo, stream, &format!("~.material={material}")]), &None);
        let deep = last.points().iter().filter(|point| point.y < 0.07).count() as f64;
        assert_near(
            deep / last.points().len() as f64 * last.sums.mass / (0.12 * 0.07),
            density,
            0.04,
        );
    }
}

#[test]
fn a_heap_stands_at_its_friction_angle() {
    let stream = "~.shape.size=[0.02,0.02,1] ~.translate=[0,0.16,0] ~.velocity=[0,-0.3,0] ~.emit={until=3} ~.sampling=jitter";
    let sand =
        "~.material={preset='sand',young=1e5} contact.friction=1 grid.cell=0.01 time.duration=3.5";
    let last = last(&block(&[SLICE, GROUND, stream, sand]), &None);
    // The centres of a triangle and of its halves give its slope.
    let reach =
        last.points().iter().map(|point| point.x.abs()).sum::<f64>() / last.points().len() as f64;
    assert_near((last.centre().y / reach).atan().to_degrees(), 30.0, 0.1);
}

#[test]
fn a_block_comes_to_rest_on_a_wall_wherever_that_cuts_the_grid() {
    for (floor, height) in
        [GROUND, SHEET].into_iter().flat_map(|it| [(it, -0.0125), (it, -0.017), (it, -0.021)])
    {
        let settings = format!(
            "collider.ground.translate=[0,{height},0] drag=20 time.duration=0.4 ~.material.young=5e5"
        );
        let gap = last(&block(&[SLICE, floor, &settings]), &None).centre().y - 0.025 - height;
        assert!(gap.abs() < 0.25 * 0.0125, "{floor} {height}: {gap}");
    }
}

#[test]
fn a_tank_drains_through_a_slot_with_kirchhoffs_contraction_in_both_solvers() {
    let half = |x: f64| {
        format!(
            "{{name='half{}',shape={{type='sheet',size=[0.3,1]}},translate=[{x},0,0]}}",
            u8::from(x > 0.0)
        )
    };
    let floor = format!("collider=[{},{}]", half(-0.18), half(0.18));
    let tank = "grid.cell=0.01 grid.domain=[[-0.2,-1.5,-1],[0.2,0.4,1]] time={duration=0.5,fps=4} \
        ~.shape.size=[0.4,0.3,1] ~.translate=[0,0.15,0] ~.material=water ~.sampling=jitter";
    for solver in ["solver=mpm", "solver=liquid"] {
        let frames = run(&block(&[SLICE, solver, tank, &floor]), &None);
        let head = |frame: &Frame| {
            0.3 * frame.points().iter().filter(|point| point.y > 0.0).count() as f64
                / frame.points().len() as f64
        };
        let fall = (head(&frames[1]).sqrt() - head(&frames[2]).sqrt()) / 0.25;
        assert_near(0.4 / 0.06 * (2.0 / G).sqrt() * fall, 0.611, 0.12);
    }
}
