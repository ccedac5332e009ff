//! Running again whenever an input changes.

use std::io::{BufRead, BufReader};
use std::process::{Child, Stdio};

use crate::workshop::{CARD_MASS, SHELF, Workshop, assert_near};

/// Ends the command however the test ends.
pub struct Running(pub Child);

impl Drop for Running {
    fn drop(&mut self) {
        let _ = self.0.kill().and_then(|()| self.0.wait());
    }
}

#[test]
fn a_watched_scene_outlives_a_bad_save_and_follows_its_meshes() {
    let shop = Workshop::new();
    let mut command = shop.command("run shelf.toml --out o --preview --watch");
    let mut running = Running(command.stderr(Stdio::piped()).spawn().unwrap());
    let mut lines = BufReader::new(running.0.stderr.take().unwrap()).lines().map(Result::unwrap);
    let mut next_run =
        || -> String { lines.by_ref().take_while(|line| !line.starts_with("watching")).collect() };
    assert!(next_run().contains("done in"));

    shop.write("shelf.toml", "[[shell");
    assert!(next_run().contains("error: shelf.toml"));
    assert_near(shop.columns("o/frames.csv")["mass"][0], CARD_MASS, 1e-12);

    shop.write("shelf.toml", format!("{SHELF}[[collider]]\nname = 'step'\nmesh = 'step.obj'"));
    assert!(next_run().contains("step.obj"));
    shop.write("step.obj", "v 0 -1 0\nv 1 -1 0\nv 0 -1 1\nf 1 3 2\n");
    assert!(next_run().contains("done in"));
    assert_eq!(shop.mesh("o/frames/step.0000.ply").lowest(), -1.0);
}

#[test]
fn a_watched_scene_keeps_its_kernels() {
    let shop = Workshop::new();
    let mut command = shop.command("run shelf.toml --out o --preview --watch --backend gpu");
    let mut running = Running(command.stderr(Stdio::piped()).spawn().unwrap());
    let mut lines = BufReader::new(running.0.stderr.take().unwrap()).lines().map(Result::unwrap);
    let mut next_traffic = || {
        assert!(lines.any(|line| line.starts_with("watching")));
        shop.json("o/report.json")["gpu"].clone()
    };
    let first = next_traffic();
    shop.write("shelf.toml", format!("{SHELF}# Saved again."));
    let second = next_traffic();
    assert!(first["pipelines"].as_u64() > Some(20) && second["pipelines"] == 0);
    assert_eq!(first["readbacks"], second["readbacks"]);
}

#[test]
fn a_built_in_scene_has_no_file_to_watch() {
    Workshop::new().plica("run drape --watch", 2).says(&["plica scenes drape --out"]);
}
