//! Objects of particles against each other.

use super::*;

/// Each is a box of jelly with these keys, of which the size and the place come first.
fn boxes(objects: &[&str], more: &[&str]) -> Arc<Scene> {
    let table = |(number, keys): (usize, &&str)| {
        let keys = keys.replacen(' ', "},translate=", 1).replace(' ', ",");
        let material =
            if keys.contains("material") { "" } else { ",material={preset='jelly',young=2e5}" };
        format!("{{name='b{number}',shape={{type='box',size={keys}{material}}}")
    };
    let particles =
        format!("particles=[{}]", Vec::from_iter(objects.iter().enumerate().map(table)).join(","));
    block(&[&[&particles[..], SLICE, "grid.cell=0.01"], more].concat())
}

impl Frame {
    fn velocity_of(&self, cloud: usize) -> Vec3 {
        let fields = &self.clouds[cloud].fields;
        fields.iter().map(|it| Vec3::from_fn(|k, _| it[k].into())).sum::<Vec3>()
            / fields.len() as f64
    }
}

#[test]
fn solids_that_touch_part_freely_unless_they_overlap() {
    let metal = "material={preset='jelly',model='metal',yield_stress=1e4}";
    for (gpu, (x, keys)) in on_both([(0.06, "per_axis=2"), (0.06, metal), (0.05, "per_axis=2")]) {
        let leaving = format!("[0.06,0.04,1] [{x},0,0] velocity=[0.2,0,0] {keys}");
        let last = last(
            &boxes(&["[0.06,0.04,1] [0,0,0]", &leaving], &[WEIGHTLESS, "time.duration=0.05"]),
            &gpu,
        );
        let dragged = last.velocity_of(0).x;
        assert!(
            if x < 0.06 { dragged > 0.05 } else { dragged.abs() < 1e-4 },
            "{x} {keys}: {dragged}"
        );
    }
}

#[test]
fn a_sled_lands_on_a_bed_and_slides_by_the_friction_of_the_pair() {
    let floor = "collider=[{name='ground',shape={type='plane'},sticky=true}] contact.friction=0.2";
    for (gpu, (own, friction)) in on_both([("per_axis=2", 0.2), ("friction=0.4", 0.4)]) {
        let sled = format!("[0.1,0.03,1] [0,0.053,0] velocity=[1,0,0] {own}");
        let [first, last] = ends(&boxes(&["[0.4,0.035,1] [0.1,0.0175,0]", &sled], &[floor]), &gpu);
        assert_near(1.0 - last.velocity_of(1).x, friction * G * 0.2, 0.06);
        let drop = last.moves_since(&first, 1).map(|way| -way.y).sum::<f64>()
            / last.clouds[1].ids.len() as f64;
        assert!((drop - 0.003).abs() < 0.001, "{drop}");
    }
}

#[test]
fn a_blow_between_any_two_media_keeps_their_momentum_and_mixes_nothing_into_a_solid() {
    for (gpu, material) in on_both(["'jelly'", "'sand'", "{preset='water',young=1e5}"]) {
        let striker = format!("[0.04,0.04,1] [-0.05,0.01,0] velocity=[1,0,0] material={material}");
        let scene = boxes(&["[0.04,0.1,1] [0,0,0]", &striker], &[WEIGHTLESS, "time.duration=0.05"]);
        let [first, last] = ends(&scene, &gpu);
        assert!(
            (last.sums.momentum - first.sums.momentum).norm() < 1e-3 * first.sums.momentum.x,
            "{material}"
        );
        assert!(last.velocity_of(0).x > 0.15 && last.energy() < first.energy(), "{material}");
        let is_ahead =
            |point: &&Vec3| point.x > last.centre().x && (point.y - last.centre().y).abs() < 0.02;
        assert_eq!(last.clouds[1].points.iter().filter(is_ahead).count(), 0, "{material}");
    }
}

#[test]
fn tracers_follow_whichever_object_they_are_in() {
    let objects = [
        "[0.04,0.04,1] [-0.05,0,0] velocity=[0,1,0]",
        "[0.04,0.04,1] [0.05,0,0] velocity=[0,-1,0] material='sand'",
        "[0.14,0.02,1] [0,0,0] tracer=true",
    ];
    for gpu in back_ends() {
        let [first, last] = ends(&boxes(&objects, &[WEIGHTLESS, "time.duration=0.05"]), &gpu);
        let moves = first.clouds[2].points.iter().zip(last.moves_since(&first, 2));
        for (start, way) in moves.filter(|(start, _)| start.x.abs() > 0.03) {
            assert_near(way.y, -0.05 * start.x.signum(), 1e-3);
        }
    }
}

#[test]
fn several_media_give_the_same_bits_on_any_threads_and_after_a_restart() {
    let objects = [
        "[0.06,0.03,1] [0,0.015,0]",
        "[0.03,0.03,1] [0,0.045,0] material='sand'",
        "[0.03,0.03,1] [0.03,0.045,0] material='water'",
    ];
    for gpu in back_ends() {
        assert_repeatable(&boxes(&objects, &[SHEET, "time={duration=0.02,fps=100}"]), &gpu);
    }
}
