//! Scenes of particles, from the file to the results.

use std::fs;

use crate::workshop::{Workshop, assert_near};

/// Half a kilogram of jelly stands on a table.
const HEAP: &str = r#"
solver = "mpm"
grid.cell = 0.0125
time = { duration = 0.2, fps = 10 }
drag = 100

[[particles]]
name = "jelly"
shape = { type = "box", size = [0.1, 0.05, 0.1] }
translate = [0, 0.025, 0]
material = "jelly"

[[collider]]
name = "table"
shape = { type = "box", size = [0.3, 0.1, 0.3] }
translate = [0, -0.05, 0]
"#;

fn with_heap() -> Workshop {
    let shop = Workshop::new();
    shop.write("heap.toml", HEAP);
    shop
}

/// Each particle's id, position and fields, by the layout that the documentation promises.
fn particles(shop: &Workshop, file: &str) -> Vec<(u32, [f64; 3], [f32; 5])> {
    let layout = "property double x\nproperty double y\nproperty double z\nproperty uint id\n\
        property float vx\nproperty float vy\nproperty float vz\nproperty float pressure\n\
        property float von_mises\nend_header\n";
    let bytes = fs::read(shop.path(file)).unwrap();
    let start = bytes.windows(layout.len()).position(|window| window == layout.as_bytes()).unwrap();
    let read = |record: &[u8]| {
        let (point, words) = (record.as_chunks().0, record[24..].as_chunks().0);
        let fields = [1, 2, 3, 4, 5].map(|k| f32::from_le_bytes(words[k]));
        (u32::from_le_bytes(words[0]), [0, 1, 2].map(|k| f64::from_le_bytes(point[k])), fields)
    };
    bytes[start + layout.len()..].chunks(48).map(read).collect()
}

#[test]
fn a_run_writes_particles_forces_a_state_and_a_picture() {
    let shop = with_heap();
    assert_eq!(shop.plica("check heap.toml --json", 0).json()["particles"][0]["count"], 2048);
    shop.plica("run heap.toml --out heap", 0);
    let frames = ["0000", "0001", "0002"].map(|frame| format!("frames/jelly.{frame}.ply"));
    let others = ["frames/table.0000.ply", "final/table.ply", "picture.png", "states/latest.state"];
    let files = shop.files("heap");
    assert!(frames.into_iter().chain(others.map(String::from)).all(|file| files.contains(&file)));

    let (table, report) = (shop.columns("heap/frames.csv"), shop.json("heap/report.json"));
    assert!(!table.contains_key("level") && table["particles"] == [2048.0; 3]);
    assert_near(table["table.force_y"][2], -0.5 * 9.81, 0.02);
    assert_eq!(report["particle_steps"], 2048 * table["steps"].iter().sum::<f64>() as u64);
    let last = particles(&shop, "heap/final/jelly.ply");
    assert!(last.iter().map(|particle| particle.0).eq(0..2048));
    assert!(
        last.iter()
            .all(|(_, point, fields)| (0.0..0.05).contains(&point[1]) && fields[1].abs() < 1e-3)
    );
    assert!(last.iter().map(|(.., fields)| fields[3]).sum::<f32>() / 2048.0 > 50.0);

    shop.plica("run heap/scene.json --out again --threads 1", 0);
    assert_eq!(particles(&shop, "again/final/jelly.ply"), last);
    shop.plica("refine heap", 2).says(&["progressive"]);
}

#[test]
fn the_gpu_agrees_and_seldom_reads_back() {
    let shop = with_heap();
    let answer = shop.plica("compare heap.toml --json --tolerance 1e-5", 0).json();
    assert!(answer["stages"]["p2g"]["error"].as_f64().unwrap() < 1e-4);
    shop.plica("run heap.toml --out heap --backend gpu", 0);
    let report = shop.json("heap/report.json");
    assert!(10 * report["gpu"]["readbacks"].as_u64().unwrap() < report["steps"].as_u64().unwrap());
    assert_eq!(report["stages"]["g2p"]["device"], "gpu");
}

#[test]
fn a_blow_up_keeps_the_frames_before_it() {
    let shop = with_heap();
    let falling = "--set drag=0 --set gravity=[0,100,0] --set time.step=1e-3";
    shop.plica(&format!("run heap.toml --out heap {falling}"), 1).says(&["last good frame is 1"]);
    assert_eq!(shop.json("heap/report.json")["status"], "failed");
    assert!(
        shop.path("heap/frames/jelly.0001.ply").exists() && shop.path("heap/picture.png").exists()
    );
    assert!(!shop.path("heap/final/jelly.ply").exists());
}

#[test]
fn a_refusal_gives_a_figure_that_is_then_accepted() {
    let shop = with_heap();
    let advice = |settings: &str, before: &str| {
        let text = shop.plica(&format!("check heap.toml {settings}"), 2).stderr;
        text.split(before).nth(1).unwrap().split(' ').next().unwrap().parse::<f64>().unwrap()
    };
    let step = advice("--set time.step=0.1", "use ");
    shop.plica(&format!("run heap.toml --set time.step={step}"), 0);
    // Filling the machine would take too long, so these are only seen to be of the right size.
    assert!((1e-4..2e-3).contains(&advice("--set grid.cell=1e-7", "use ")));
    let torrent = "--set particles.jelly.velocity=[0,100,0] --set particles.jelly.emit={} \
        --set time={duration=9000,fps=1}";
    assert!((0.1..40.0).contains(&advice(torrent, "at most ")));
}

#[test]
fn what_the_solver_cannot_honour_is_refused_by_name() {
    let shop = with_heap();
    let mistakes = [
        ("progressive.levels=2", "progressive"),
        ("contact.distance=1e-3", "distance"),
        ("grid.modes=8", "polypic"),
        ("grid={cell=0.01,transfer='polypic',kernel='linear',modes=9}", "1 to 8"),
        ("grid.domain=[[1,1,1],[2,2,2]]", "grid.domain"),
        ("grid.cell=1", "no particle"),
        ("particles.jelly.shape={type='tube',radius=0.1,height=0.1}", "open"),
        ("particles.jelly.translate=[0,-0.05,0]", "closed collider"),
        ("particles.jelly.material.thickness=1", "thickness"),
        ("particles.jelly.material.model=metal", "yield_stress"),
        ("particles.jelly.material.friction_angle=30", "friction_angle"),
        ("particles.jelly.emit={}", "velocity"),
        ("particles.jelly.material.cohesion=1", "cohesion"),
    ];
    for (setting, word) in mistakes {
        shop.plica(&format!("run heap.toml --set {setting}"), 2).says(&["heap.toml", word]);
    }
    shop.plica("run heap.toml --preview", 2).says(&["--preview"]);
    shop.plica("run shelf.toml --set collider.block.sticky=true", 2).says(&["sticky", "mpm"]);
    assert!(!shop.path("out").exists());
}

#[test]
fn a_liquid_reports_its_iterations_and_refuses_what_it_cannot_honour() {
    let shop = Workshop::new();
    let small = "dam-break --set grid.cell=0.05 --set time.duration=0.05";
    shop.plica(&format!("run {small} --out dam"), 0);
    let report = shop.json("dam/report.json");
    assert!(report["pressure_iterations"].as_u64() > report["steps"].as_u64());
    let mistakes = [
        ("grid={cell=0.05}", "domain"),
        ("grid.cell=1e-4", "cells in `grid.domain`"),
        ("grid.kernel=cubic", "linear"),
        ("grid.integrator=implicit", "mpm"),
        ("particles.water.material=sand", "water"),
        ("particles.water.material={preset='water',young=1e5}", "young"),
        ("collider.post.friction=0.5", "friction"),
    ];
    for (setting, word) in mistakes {
        shop.plica(&format!("check {small} --set {setting}"), 2).says(&["dam-break", word]);
    }
}
