//! Choosing between the CPU and a GPU. These tests need an adapter, which may be a software one.

use crate::workshop::{CARD_MASS, Workshop, assert_near, finish};

#[test]
fn devices_lists_the_adapters_and_auto_says_why_it_leaves_a_small_scene_to_the_cpu() {
    let shop = Workshop::new();
    let best = &shop.plica("devices --json", 0).json()[0];
    assert!(best["limits"]["binding_bytes"].as_u64().unwrap() >= 128 << 20);
    assert!(shop.plica("devices", 0).stdout.starts_with(best["name"].as_str().unwrap()));
    shop.plica("run shelf.toml --out o --backend auto", 0);
    let report = shop.json("o/report.json");
    assert!(report["backend"] == "cpu" && report["gpu"].is_null());
    assert!(report["backend_reason"].as_str().unwrap().contains("vertices"));
    shop.plica("run shelf.toml --out o --backend auto --preview", 0);
    assert!(shop.json("o/report.json")["backend_reason"].as_str().unwrap().contains("preview"));
}

#[test]
fn a_gpu_that_is_not_there_is_a_failure_and_not_a_fallback() {
    let shop = Workshop::new();
    let without_gpu =
        |line: &str, status| finish(shop.command(line).env("WGPU_BACKEND", "noop"), status);
    assert_eq!(without_gpu("devices --json", 0).stdout, "[]\n");
    without_gpu("run shelf.toml --backend gpu", 1).says(&["no GPU adapter"]);
    without_gpu("compare shelf.toml", 1).says(&["no GPU adapter"]);
    shop.plica("run shelf.toml --backend auto --adapter abacus", 1).says(&["abacus"]);
    assert!(!shop.path("out").exists());
    without_gpu("run shelf.toml --backend auto --preview", 0);
}

/// The card droops onto the block, so that every stage has work.
const DROOPING: &str =
    "shelf.toml --set shell.card.material.young=3e8 --set collider.block.translate=[0.03,-0.06,0]";

#[test]
fn a_run_on_the_gpu_says_so_and_balances_its_loads() {
    let shop = Workshop::new();
    let printed = shop.plica(&format!("run {DROOPING} --out o --backend gpu"), 0);
    let report = shop.json("o/report.json");
    printed.says(&[report["adapter"].as_str().unwrap()]);
    assert!(report["backend"] == "gpu" && report["stages"]["elastic_hessian"]["device"] == "gpu");
    for key in ["dispatches", "readbacks", "bytes_up", "bytes_down", "peak_bytes"] {
        assert!(report["gpu"][key].as_u64().unwrap() > 0, "{key}");
    }
    let number = |path: &str| report.pointer(path).unwrap().as_f64().unwrap();
    assert!(number("/gpu/host_seconds") > 0.0 && number("/gpu/expansion/readbacks") > 0.0);
    let of_steps = number("/gpu/readbacks") - number("/gpu/expansion/readbacks");
    assert_near(number("/steps") * number("/gpu/per_step/readbacks"), of_steps, 1e-9);
    let table = shop.columns("o/final/frames.csv");
    let [clamp, block] = ["clamp.force_y", "block.force_y"].map(|column| table[column][0]);
    assert!(clamp < 0.0 && block < 0.0);
    assert_near(clamp + block, -9.81 * CARD_MASS, 0.02);
}

/// A cube falls freely, or a sheet does, so that every step is like the last.
#[test]
fn steady_steps_create_nothing_on_the_device() {
    let shop = Workshop::new();
    let cube = "name = 'cube'\nshape = { type = 'box', size = [0.08, 0.08, 0.08], edge = 0.04 }\n";
    let sheet = "[[shell]]\nname = 'sheet'\nshape = { type = 'sheet', size = [0.2, 0.2], edge = 0.04 }\n\
                 translate = [0, 0.2, 0]\nmaterial = { preset = 'rubber', young = 1e4 }\n";
    let grid = "grid = { cell = 0.04, domain = [[-0.2, -0.2, -0.2], [0.2, 0.4, 0.2]] }";
    for scene in [
        format!("solver = 'cloth'\n{sheet}"),
        format!("solver = 'liquid'\n{grid}\n[[particles]]\n{cube}material = 'water'"),
        format!(
            "solver = 'mpm'\n{grid}\n{sheet}[[solid]]\n{cube}material = {{ preset = 'jelly', young = 1e4 }}"
        ),
    ] {
        shop.write("fall.toml", &scene);
        let [short, long] = [2, 5].map(|frames| {
            let time = format!("time={{fps=100,duration=0.0{frames}}}");
            shop.plica(&format!("run fall.toml --out o --backend gpu --set {time}"), 0);
            shop.json("o/report.json")["gpu"].clone()
        });
        assert!(short["dispatches"].as_u64() < long["dispatches"].as_u64());
        assert!(["buffers", "pipelines"].iter().all(|key| short[key] == long[key]), "{scene}");
        // What the grid's solvers compile, they launch. Cloth that touches nothing leaves some idle.
        let launched = long["kernels"].as_object().unwrap().len();
        assert!(scene.contains("'cloth'") || long["pipelines"] == launched + 1, "{long}");
        assert!(long["per_step"]["dispatches"].as_f64().unwrap() > 1.0);
    }
}

#[test]
fn compare_gives_each_stages_error_and_holds_the_runs_to_a_tolerance() {
    let shop = Workshop::new();
    let answer = shop.plica(&format!("compare {DROOPING} --json --tolerance 1e-3"), 0).json();
    assert_eq!(answer["within_tolerance"], true);
    for name in
        ["elastic_gradient", "elastic_energy", "elastic_hessian", "contacts", "barrier_energy"]
    {
        let number = |key: &str| answer["stages"][name][key].as_f64().unwrap();
        assert!(number("cpu_seconds") > 0.0 && number("gpu_seconds") > 0.0);
        // Single precision cannot be exact, so no error at all would mean no comparison.
        assert!((1e-12..1e-3).contains(&number("error")), "{name}: {}", number("error"));
    }

    let half = answer["difference"]["card"].as_f64().unwrap() / 2.0;
    let printed = shop.plica(&format!("compare {DROOPING} --tolerance {half}"), 3);
    printed.says(&["`card`", "tolerance"]);
    assert!(printed.stdout.contains("accd") && printed.stdout.contains("difference"));
    assert_eq!(shop.files(""), ["shelf.toml"]);
}

#[test]
fn midedge_bending_gives_the_same_shape_on_both_back_ends() {
    let line = format!(
        "compare {DROOPING} --set shell.card.material.bending=midedge --json --tolerance 1e-4"
    );
    let answer = Workshop::new().plica(&line, 0).json();
    assert!(answer["stages"]["elastic_gradient"]["error"].as_f64().unwrap() < 1e-4);
}
