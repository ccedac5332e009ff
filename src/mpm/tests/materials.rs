use super::*;

/// Between slip walls, a column that stands under its own weight is squeezed along y alone.
#[test]
fn columns_at_rest_carry_their_weight() {
    let walls = "grid.domain=[[-0.05,0,-1],[0.05,1,1]] drag=80 time.duration=0.3";
    let column = "~.shape.size=[0.1,0.3,1] ~.translate=[0,0.15,0]";
    // The sideways stress is ν / (1 - ν) of the weight above.
    let cases = [("water", 1.0), ("{density=1000,young=1e6,poisson=0.25}", 1.0 / 3.0)];
    for (gpu, (material, sideways)) in on_both(cases) {
        let last = last(&block(&[SLICE, walls, column, &format!("~.material={material}")]), &gpu);
        let cloud = &last.clouds[0];
        // Row by row, since the stress of single particles ripples beside a wall.
        for (points, fields) in
            cloud.points.chunks(16).zip(cloud.fields.chunks(16)).take(32).skip(4)
        {
            let weight = 1000.0 * G * (0.3 - points[8].y);
            let mean = |field: usize| {
                fields.iter().map(|particle| f64::from(particle[field])).sum::<f64>() / 16.0
            };
            assert_near(mean(3), weight * (1.0 + 2.0 * sideways) / 3.0, 0.03);
            assert!((mean(4) - weight * (1.0 - sideways)).abs() < 0.03 * weight);
        }
    }
}

#[test]
fn a_bar_bounces_after_its_sound_has_gone_up_and_down() {
    let shape = "~.shape.size=[0.05,0.5,1] ~.translate=[0,0.25,0] ~.velocity=[0,-0.1,0]";
    let material = "~.material={density=1000,young=1e5,poisson=0} contact.friction=0";
    let bar = block(&[SLICE, WEIGHTLESS, GROUND, shape, material]);
    // It pushes with ρ c v for 2 L / c, which is two frames.
    let frames = run(&bar, &None);
    assert_near(frames[1].forces[0].y, -1000.0 * 10.0 * 0.1 * 0.05, 0.05);
    assert!(frames[4].forces[0].y.abs() < 1.0);
    assert_near(frames[4].velocity().y, 0.1, 0.05);
}

#[test]
fn what_yields_or_is_damped_does_not_bounce() {
    let rebound = |material: &str| {
        let thrown = format!("~.velocity=[0,-2,0] time.duration=0.05 ~.material={material}");
        last(&block(&[WEIGHTLESS, GROUND, &thrown]), &None).velocity().y / 2.0
    };
    let elastic = rebound("{preset='jelly',young=2e5}");
    assert!(elastic > 0.6, "{elastic}");
    assert!(rebound("{preset='jelly',young=2e5,damping=2e-3}") < 0.8 * elastic);
    for material in ["snow", "sand", "{preset='jelly',young=2e5,model='metal',yield_stress=1e3}"] {
        assert!(rebound(material) < 0.35, "{material}: {}", rebound(material));
    }
}

#[test]
fn poured_sand_does_not_gain_volume() {
    let silo = "grid.cell=0.005 grid.domain=[[-0.05,0,-1],[0.05,1,1]] time.duration=0.8";
    let sand = "~.material={preset='sand',young=1e5,friction_angle=20}";
    let dropped = block(&[SLICE, silo, sand, "~.shape.size=[0.04,0.25,1] ~.translate=[0,0.2,0]"]);
    let depth = 2.0 * ends(&dropped, &None)[1].centre().y;
    assert!((0.08..0.103).contains(&depth), "{depth}");
}

/// An endless slope of sand stands at less than its friction angle, and flows at more.
#[test]
fn a_layer_of_sand_slips_at_its_friction_angle() {
    let speed = |degrees: f64| {
        let (sine, cosine) = degrees.to_radians().sin_cos();
        let gravity = format!(
            "gravity={{times=[0.05,0.15],values=[[0,-{G},0],[{},{},0]]}}",
            G * sine,
            -G * cosine
        );
        let floor = "collider=[{name='ground',shape={type='plane'},sticky=true}]";
        let layer = "~.shape.size=[1.5,0.05,1] ~.material=sand time.duration=0.4 drag=5";
        let last = last(&block(&[SLICE, floor, layer, &gravity]), &None);
        let particles = last.points().iter().zip(&last.clouds[0].fields);
        let middle = particles.filter(|(point, _)| point.x.abs() < 0.1);
        middle.map(|(_, fields)| fields[0]).fold(0.0, f32::max)
    };
    assert!(speed(28.0) < 0.03, "{}", speed(28.0));
    // Drag takes what friction leaves of its weight.
    assert_near(
        speed(35.0).into(),
        G * (5f64.to_radians().sin() / 30f64.to_radians().cos()) / 5.0,
        0.2,
    );
}

/// A bank of soil with no friction stands until it is about 3.8 times its cohesion over its weight high.
#[test]
fn a_vertical_bank_stands_by_its_cohesion() {
    let bank = "grid.cell=0.01 ~.shape.size=[0.3,0.1,1] ~.translate=[0,0.05,0] drag=10 collider.ground.sticky=true";
    for (gpu, (number, stands)) in on_both([(2.5, true), (7.0, false)]) {
        let soil = format!(
            "~.material={{preset='sand',friction_angle=0,cohesion={}}}",
            2200.0 * G * 0.1 / number
        );
        let [first, last] = ends(&block(&[SLICE, GROUND, bank, &soil]), &gpu);
        let most = last.moves_since(&first, 0).map(|way| way.norm()).fold(0.0, f64::max);
        assert!(if stands { most < 0.002 } else { most > 0.01 }, "{number}: {most}");
    }
}

#[test]
fn metal_that_is_pressed_past_its_yield_stress_goes_on_along_its_hardening() {
    let press = "collider=[{name='ground',shape={type='plane'}},{name='press',shape={type='plane'},rotate=[180,0,0],\
        translate=[0,0.05,0],motion.translate={times=[0,0.1],values=[[0,0,0],[0,-0.005,0]]}}] contact.friction=0";
    for hardening in [0.0, 1e5] {
        let metal = format!(
            "~.material={{model='metal',density=1000,young=1e6,poisson=0.3,yield_stress=1e4,hardening={hardening}}} time.duration=0.1"
        );
        let [first, last] = ends(&block(&[WEIGHTLESS, press, &metal, "drag=50"]), &None);
        let height = |frame: &Frame| crate::geometry::Aabb::around(frame.points()).size().y;
        let strain = (height(&first) / height(&last)).ln();
        let stresses = last.clouds[0].fields.iter().map(|fields| f64::from(fields[4]));
        assert_near(
            stresses.sum::<f64>() / last.points().len() as f64,
            1e4 + hardening * (strain - 0.01),
            0.04,
        );
    }
}
