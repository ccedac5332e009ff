//! Runs that do not reach their end.

use crate::workshop::Workshop;

#[test]
fn a_solve_that_cannot_go_on_keeps_its_frames_and_its_last_state() {
    let shop = Workshop::new();
    shop.plica("run shelf.toml --out o", 0);
    // The card is let go, and at the third frame is pulled up with nothing above it.
    let pull =
        "--set gravity={times=[2,3],values=[[0,0,0],[0,9.81,0]]} --set time={duration=5,fps=1}";
    let printed = shop.plica(&format!("run shelf.toml --out o --set shell.card.pin=[] {pull}"), 1);
    printed.says(&["frame 3", "`card`", "no equilibrium", "failed"]);

    let report = shop.json("o/report.json");
    assert_eq!(report["status"], "failed");
    printed.says(&[report["error"].as_str().unwrap()]);
    assert_eq!(shop.columns("o/frames.csv")["frame"], [0.0, 1.0, 2.0]);
    assert!(shop.mesh("o/frames/card.0002.ply").lowest().abs() < 1e-9);
    assert!(shop.mesh("o/failed/card.ply").lowest() > 0.1);
    assert!(shop.path("o/picture.png").exists());
    assert!(!shop.path("o/final").exists() && !shop.path("o/frames/card.0003.ply").exists());

    shop.plica("run shelf.toml --out o", 0);
    assert!(!shop.path("o/failed").exists());
}

#[test]
fn a_result_that_is_not_converged_is_not_called_final() {
    let shop = Workshop::new();
    // Rounding alone leaves more than this in so stiff a shell.
    let hopeless = "--set progressive={levels=1,tolerance=1e-12} --set shell.card.shape.edge=0.04 \
        --set shell.card.material.young=1e14";
    shop.plica(&format!("run shelf.toml --out o {hopeless}"), 1).says(&["`card`", "residual"]);
    assert!(shop.json("o/report.json")["levels"][0]["residual"].as_f64().unwrap() > 1e-12);
    assert!(shop.path("o/failed/card.ply").exists() && !shop.path("o/final").exists());
}

#[cfg(unix)]
#[test]
fn an_interrupted_run_says_so_and_its_folder_can_be_used_again() {
    use std::process::{Command, Stdio};

    let shop = Workshop::new();
    let swing = "--set gravity={times=[0,9999],values=[[0,-9,0],[0,90,0]]} --set time={duration=9999,fps=1}";
    let mut run = shop
        .command(&format!("run shelf.toml --out o {swing}"))
        .stderr(Stdio::null())
        .spawn()
        .unwrap();
    while !shop.path("o/frames/card.0002.ply").exists() {
        assert!(run.try_wait().unwrap().is_none(), "it ended early");
        std::thread::sleep(std::time::Duration::from_millis(1));
    }
    let signal = Command::new("sh").args(["-c", &format!("kill -INT {}", run.id())]).status();
    assert!(signal.unwrap().success());
    assert_eq!(run.wait().unwrap().code(), Some(130));
    assert_eq!(shop.json("o/report.json")["status"], "interrupted");
    assert!(shop.columns("o/frames.csv")["frame"].starts_with(&[0.0, 1.0]));

    shop.plica("run shelf.toml --out o --preview", 0);
    assert_eq!(shop.files("o/frames"), ["block.0000.ply", "card.0000.ply", "card.0001.ply"]);
}
