//! Choosing between the CPU and a GPU. These tests need an adapter, which may be a software one.

use crate::workshop::{Workshop, finish};

#[test]
fn devices_lists_the_adapters_and_auto_takes_only_hardware() {
    let shop = Workshop::new();
    let best = &shop.plica("devices --json", 0).json()[0];
    assert!(best["limits"]["binding_bytes"].as_u64().unwrap() >= 128 << 20);
    assert!(shop.plica("devices", 0).stdout.starts_with(best["name"].as_str().unwrap()));
    shop.plica("run shelf.toml --out o --backend auto --preview", 0);
    let expected = if best["kind"] == "software" { "cpu" } else { "gpu" };
    assert_eq!(shop.json("o/report.json")["backend"], expected);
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
