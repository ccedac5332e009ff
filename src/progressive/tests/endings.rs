//! Solves that cannot go on.

use super::*;

const FLAG: &str = r#"
    progressive.levels = 1
    [[shell]]
    name = "flag"
    shape = { type = "sheet", size = [0.2, 0.2], edge = 0.04 }
    material = "aluminium"
"#;

fn failure(scene: &Scene) -> (Ending, String) {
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
