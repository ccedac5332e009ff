//! Proving an adapter, and timing it. These tests need one, which may be a software one.

use std::io::{BufRead, BufReader};
use std::process::Stdio;

use serde_json::Value;

use crate::watch::Running;
use crate::workshop::{Workshop, assert_near, finish};

#[test]
fn the_test_of_a_device_names_a_broken_kernel_with_its_adapter_and_driver() {
    let (shop, kernel) = (Workshop::new(), "liquid/cells::find_flows");
    let printed = shop.plica(&format!("devices --test --json --poison {kernel}"), 3);
    let answer = printed.json();
    let [name, driver] = ["name", "driver"].map(|key| answer["adapter"][key].as_str().unwrap());
    printed.says(&[name, driver, kernel, "`grid_update` is off by"]);
    assert_eq!(answer["passed"], false);
    for check in answer["checks"].as_array().unwrap() {
        let is_liquid = check["name"].as_str().unwrap().starts_with("liquid");
        assert_eq!(check["passed"], !is_liquid, "{check}");
    }
    assert_eq!(shop.files(""), ["shelf.toml"]);
}

#[test]
fn with_no_adapter_there_is_nothing_to_test_or_to_race() {
    let shop = Workshop::new();
    let without_gpu =
        |line: &str, status| finish(shop.command(line).env("WGPU_BACKEND", "noop"), status);
    without_gpu("devices --test", 1).says(&["no GPU adapter"]);
    without_gpu("bench", 1).says(&["no GPU adapter", "--backend cpu"]);
    assert!(without_gpu("bench solids --size 0.02 --backend cpu", 0).stdout.contains("2560"));
}

#[test]
fn with_no_desktop_no_line_is_an_error() {
    let shop = Workshop::new();
    for line in ["devices", "run shelf.toml --preview --backend gpu"] {
        let printed = finish(shop.command(line).env_remove("XDG_RUNTIME_DIR"), 0);
        assert!(!printed.stderr.contains("error:"), "{}", printed.stderr);
    }
}

#[test]
fn a_row_has_both_times_their_agreement_and_the_floor() {
    let shop = Workshop::new();
    let printed = shop.plica("bench drape liquid --size 0.02 --json b.json", 0);
    let rows = shop.json("b.json")["rows"].clone();
    assert_eq!([0, 1].map(|k| rows[k]["workload"].clone()), ["liquid", "drape"]);
    for row in rows.as_array().unwrap() {
        let number = |path: &str| row.pointer(path).and_then(Value::as_f64).unwrap();
        assert!(row["status"] == "done" && row["auto"] == "cpu" && number("/difference") > 0.0);
        assert_near(number("/ratio"), number("/cpu/seconds") / number("/gpu/seconds"), 1e-12);
        let all = |key: &str| {
            number("/gpu/steps") * number(&format!("/gpu/traffic/per_step/{key}"))
                + number(&format!("/gpu/traffic/expansion/{key}"))
        };
        let floor = number("/gpu/traffic/host_seconds")
            + 5e-6 * all("dispatches")
            + 50e-6 * all("readbacks")
            + (all("bytes_up") + all("bytes_down")) / 1e10;
        assert_near(number("/gpu/floor_seconds"), floor, 1e-9);
        // The set-up waits for the device, and reads nothing.
        assert_near(all("readbacks"), number("/gpu/traffic/readbacks"), 1e-9);
        assert!(printed.stdout.contains(&format!(
            "{} {}",
            row["count"],
            row["unit"].as_str().unwrap()
        )));
    }
}

#[test]
fn a_row_that_fails_loses_no_other_and_bad_input_starts_none() {
    let shop = Workshop::new();
    // Only the sand falls far enough to outrun its fixed step.
    let line = "bench solids sand --size 0.02 --backend cpu --json b.json --set gravity=[0,-1e4,0]";
    assert!(
        shop.plica(&format!("{line} --set collider.ground.translate=[0,-99,0]"), 1)
            .stdout
            .contains("FAILED")
    );
    let rows = shop.json("b.json")["rows"].clone();
    assert_eq!([0, 1].map(|k| rows[k]["status"].clone()), ["done", "failed"]);

    shop.plica("bench jely", 2).says(&["jelly"]);
    shop.plica("bench jelly --size 0", 2).says(&["0.01"]);
    shop.plica("bench jelly --set grid.sell=1", 2).says(&["cell"]);
    shop.plica("bench jelly --json nowhere/b.json", 1).says(&["nowhere"]);
}

#[test]
fn rows_are_kept_as_they_end_and_one_that_is_too_long_is_stopped() {
    let shop = Workshop::new();
    let mut command =
        shop.command("bench drape --size 0.02,20 --backend cpu --json b.json --minutes 999");
    let mut running = Running(command.stdout(Stdio::piped()).spawn().unwrap());
    let mut lines = BufReader::new(running.0.stdout.take().unwrap()).lines();
    assert!(lines.any(|line| line.unwrap().starts_with("drape")));
    drop(running);
    assert_eq!(shop.json("b.json")["rows"][0]["status"], "done");

    shop.plica("bench drape --size 20,40 --backend cpu --json b.json --minutes 0.02", 0)
        .says(&["no row ended"]);
    assert!([0, 1].iter().all(|&k| shop.json("b.json")["rows"][k]["status"] == "out_of_time"));
}
