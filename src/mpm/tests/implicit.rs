use super::*;

/// Its sound crosses a cell in 34 µs.
const STIFF: &str = "~.material.young=1e8";

#[test]
fn a_stiff_block_slides_or_holds_with_steps_a_hundred_times_too_long_for_sound() {
    let slope = "gravity=[4.905,-8.4957,0] time={duration=0.02,fps=100,step=5e-3}";
    let cases =
        [(GROUND, 0.3, 2), (GROUND, 0.8, 2), (SHEET, 0.3, 2), (SHEET, 0.8, 2), (GROUND, 0.3, 3)];
    for (floor, friction, dimension) in cases {
        let settings = format!("contact.friction={friction} grid.dimension={dimension}");
        let frames = run(&block(&[IMPLICIT, STIFF, slope, floor, &settings]), &None);
        let acceleration = (frames[2].velocity().x - frames[1].velocity().x) / 0.01;
        let exact = f64::max(0.0, 4.905 - friction * 8.4957);
        assert!((acceleration - exact).abs() < 0.15, "{floor} {settings}: {acceleration}");
        assert_near(frames[2].forces[0].y, -8.4957 * frames[2].sums.mass, 0.03);
    }
}

#[test]
fn a_stiff_block_tumbles_on_with_its_shape_and_its_momenta() {
    let spin = "~.angular_velocity=[100,300,0] ~.velocity=[1,0,0]";
    let [first, last] = ends(&block(&[spin, IMPLICIT, STIFF, WEIGHTLESS]), &None);
    assert!(last.steps < 30);
    assert_near(last.velocity().x, 1.0, 1e-4);
    let spin = first.sums.angular_momentum;
    assert!((last.sums.angular_momentum - spin).norm() < 2e-3 * spin.norm());
    let [before, after] = [&first, &last].map(|frame| (frame.points()[0] - frame.centre()).norm());
    assert_near(after, before, 1e-3);
}

#[test]
fn with_short_steps_it_agrees_with_the_explicit_integrator() {
    let squeezed = "~.stretch=0.9 time={duration=0.01,fps=100,step=2e-5}";
    let [first, explicit] = ends(&block(&[WEIGHTLESS, squeezed]), &None);
    let implicit = last(&block(&[WEIGHTLESS, squeezed, IMPLICIT]), &None);
    let corner = |frame: &Frame| frame.points()[0] - first.points()[0];
    assert!((corner(&implicit) - corner(&explicit)).norm() < 0.02 * corner(&explicit).norm());
}

#[test]
fn sand_stays_explicit_and_rests_on_an_implicit_slab() {
    let both = "particles=[\
        {name='sand',shape={type='box',size=[0.1,0.025,1]},translate=[0,0.0625,0],material='sand'},\
        {name='slab',shape={type='box',size=[0.3,0.05,1]},translate=[0,0.025,0],material={preset='jelly',young=1e8}}]";
    let [first, last] = ends(&block(&[both, IMPLICIT, GROUND, SLICE, "drag=20"]), &None);
    assert!((100..300).contains(&last.steps), "{}", last.steps);
    assert_near(last.forces[0].y, -G * first.sums.mass, 0.02);
}

#[test]
fn the_chosen_step_is_one_that_a_metal_block_can_be_solved_with() {
    let metal = "~.material=aluminium grid.cell=0.025 time={duration=0.01,fps=100}";
    let [first, last] = ends(&block(&[metal, IMPLICIT, GROUND]), &None);
    assert_near(last.forces[0].y, -G * first.sums.mass, 0.05);
}

#[test]
fn a_step_that_cannot_be_solved_is_shortened_or_fails_by_name() {
    let crushed = "~.stretch=0.4 ~.material.young=1e7 ~.angular_velocity=[0,0,3000] time={duration=0.005,fps=200}";
    for step in ["", "time.step=0.0025"] {
        match try_run(&block(&[IMPLICIT, WEIGHTLESS, SLICE, crushed, step]), &None) {
            Ok(frames) => assert!(frames[1].energy() < frames[0].energy(), "{step}"),
            Err(error) => assert!(
                !step.is_empty() && error.to_string().contains("did not converge"),
                "{error}"
            ),
        }
    }
}
