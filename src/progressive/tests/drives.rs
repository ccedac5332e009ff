//! Paths that are easy, and must not be taken for jams or skipped.

use super::*;

const SHEET: &str = r#"
    progressive.levels = 1
    time = { duration = 1, fps = 2 }
    [[shell]]
    name = "sheet"
    shape = { type = "sheet", size = [0.4, 0.4], edge = 0.04 }
    material = "cotton"
    pin = [{ name = "left", select.box = [[-1, -1, -1], [-0.199, 1, 1]] }]
    [[collider]]
    name = "table"
    shape = { type = "plane" }
    translate = [0, -1e-5, 0]
    [[collider]]
    name = "ball"
    shape = { type = "sphere", radius = 0.02, edge = 0.02 }
    translate = [0, 0.3, 0]
"#;
const RISING: &str = "{ times = [0, 1], values = [[0, 0, 0], [0, 0.1, 0]] }";

#[test]
fn a_pin_that_stands_by_a_collider_exerts_no_force_on_it() {
    let moving = format!("collider.ball.motion.translate={RISING}");
    let [still, moving] = [&[][..], &[&*moving]].map(|overrides| {
        let scene = load(SHEET, overrides);
        finish(&mut on_cpu(&scene)).reactions[0].force.y / weight(&scene)
    });
    assert!((-1.0..-0.9).contains(&still) && (moving - still).abs() < 0.01, "{still} {moving}");
}

#[test]
fn a_pin_may_leave_a_collider_that_it_starts_against() {
    let lifted = format!("shell.sheet.pin.0.motion.translate={RISING}");
    for select in ["{ box = [[-1, -1, -1], [-0.199, 1, 1]] }", "\"all\""] {
        let scene = load(SHEET, &[&lifted, &format!("shell.sheet.pin.0.select={select}")]);
        let mut solver = on_cpu(&scene);
        finish(&mut solver);
        assert!((solver.level_meshes()[0].bounds().max.y - 0.1).abs() < 1e-3);
    }
}

#[test]
fn a_pin_does_its_work_before_a_release_between_frames() {
    let pulled =
        "shell.sheet.pin.0.motion.translate={ times = [0, 1], values = [[0, 0, 0], [-0.2, 0, 0]] }";
    let scene = load(
        SHEET,
        &[
            pulled,
            "time.fps=1",
            "shell.sheet.pin.0.release=0.5",
            "collider.table.translate=[0,-1e-3,0]",
        ],
    );
    let mut solver = on_cpu(&scene);
    finish(&mut solver);
    assert!((solver.level_meshes()[0].bounds().min.x + 0.3).abs() < 0.005);
}

#[test]
fn the_solver_stops_at_every_key_of_a_load() {
    let pulse = "shell.sheet.pressure={ times = [0.1, 0.2], values = [0, 1] }";
    let scene = load(SHEET, &[pulse, "gravity={ times = [0.3], values = [[0, -1, 0]] }"]);
    assert_eq!(crate::boundary::stops(&scene, [0.0, 0.5], 15.0), [0.1, 0.2, 0.3, 0.5]);
}

#[test]
fn a_limit_is_blamed_when_a_collider_stretches_a_shell_to_it() {
    let falling =
        "collider.ball.motion.translate={ times = [0, 1], values = [[0, 0, 0], [0, -0.5, 0]] }";
    let others = ["collider.table.translate=[0,-1,0]", "shell.sheet.pin.0.select=boundary"];
    let scene =
        load(SHEET, &[falling, others[0], others[1], "shell.sheet.material.stretch_limit=1.05"]);
    let message = preview(&mut on_cpu(&scene)).failure.unwrap().to_string();
    assert!(message.contains("`ball`") && message.contains("stretch limit"), "{message}");
}
