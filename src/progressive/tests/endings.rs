//! Solves that cannot go on.

use super::*;

const FLAG: &str = r#"
    progressive.levels = 1
    [[shell]]
    name = "flag"
    shape = { type = "sheet", size = [0.2, 0.2], edge = 0.04 }
    material = "aluminium"
"#;

fn failure(scene: &Arc<Scene>) -> (Ending, String) {
    let mut solver = on_cpu(scene);
    let solved = preview(&mut solver);
    assert!(solver.state.x.iter().all(|point| point.norm().is_finite()));
    (solved.ending, solved.failure.unwrap().to_string())
}

#[test]
fn a_shell_that_nothing_holds_is_named() {
    let (ending, message) = failure(&load(FLAG, &[]));
    assert_eq!(ending, Ending::Unsupported);
    assert!(
        message.contains("frame 1") && message.contains("nothing holds shell `flag`"),
        "{message}"
    );
}

#[test]
fn a_tolerance_below_rounding_is_a_stall_and_not_convergence() {
    let pinned = format!("{FLAG}pin = [{{ select = \"boundary\" }}]");
    let (ending, message) = failure(&load(&pinned, &["progressive.tolerance=1e-12"]));
    assert_eq!(ending, Ending::Stalled);
    assert!(message.contains("stalled") && message.contains("`flag`"), "{message}");
}

const HEAVY_AND_LIGHT: &str = r#"
    progressive.levels = 1
    [[shell]]
    name = "plate"
    shape = { type = "sheet", size = [0.3, 0.3], edge = 0.05 }
    material = "acrylic"
    pin = [{ select = "boundary" }]
    load = [{ select.near = [0, 0, 0], force = [0, -20, 0] }]
    [[shell]]
    name = "flag"
    shape = { type = "sheet", size = [0.3, 0.3], edge = 0.03 }
    translate = [1, 0, 0]
    material = "silk"
    pin = [{ select.box = [[0, -1, -1], [0.851, 1, 1]] }]
"#;

#[test]
fn a_light_shell_beside_a_heavy_load_comes_to_rest_too() {
    let scene = load(HEAVY_AND_LIGHT, &[]);
    let mut solver = on_cpu(&scene);
    finish(&mut solver);
    assert!((solver.level_meshes()[1].bounds().min.y + 0.3).abs() < 0.005);
    let (ending, message) = failure(&load(HEAVY_AND_LIGHT, &["shell.flag.pin=[]"]));
    assert!(ending == Ending::Unsupported && message.contains("`flag`"), "{message}");
}

#[test]
fn an_overloaded_shell_is_not_told_to_find_a_pin() {
    let (_, message) = failure(&load(
        HEAVY_AND_LIGHT,
        &["shell.plate.material=rubber", "shell.plate.load.0.force=[0,-200,0]"],
    ));
    assert!(message.contains("`plate`") && message.contains("times its length"), "{message}");
}
