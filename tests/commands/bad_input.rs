//! Mistakes end with status 2 and a message that names them, before anything is simulated.

use crate::workshop::{SHELF, Workshop};

#[test]
fn mistakes_are_named_and_nothing_is_written() {
    let shop = Workshop::new();
    shop.write("typo.toml", SHELF.replace("material", "materail"));
    shop.write("torn.obj", "v 0 0 0\nv 1 0 0\nv 0 1 0\nf 1 2 97\n");
    let mistakes: [(&str, &[&str]); 13] = [
        ("run typo.toml", &["typo.toml:8", "8 | materail = \"paper\"", "`material`"]),
        ("run absent.toml", &["absent.toml"]),
        ("run drap", &["`drape`"]),
        ("run torn.obj", &["torn.obj", "not a scene"]),
        ("run shelf.toml --set shell.card.mesh=torn.obj", &["torn.obj", "97"]),
        ("run shelf.toml --set shell.card.name=../up", &["name"]),
        ("run shelf.toml --set shell.card.warp=uv", &["warp", "cloth"]),
        ("run shelf.toml --set levels", &["KEY=VALUE"]),
        ("run shelf.toml --threads 0", &["--threads"]),
        ("run shelf.toml --threads 100000", &["threads", "limit"]),
        ("run shelf.toml --backend tpu", &["cpu, gpu"]),
        ("run shelf.toml --backend cpu --adapter any", &["--adapter"]),
        ("compare shelf.toml --tolerance nan", &["--tolerance"]),
    ];
    for (line, words) in mistakes {
        shop.plica(line, 2).says(words);
    }
    assert!(!shop.path("out").exists());
}

#[test]
fn starting_intersections_are_saved_beside_earlier_results() {
    let shop = Workshop::new();
    shop.plica("run shelf.toml --out o --preview", 0);
    let earlier = shop.contents("o");
    let printed =
        shop.plica("run shelf.toml --out o --set collider.block.translate=[0.12,0.01,0]", 2);
    printed.says(&["`card` intersects `block`", "triangles", "intersections.ply"]);
    let at_fault = shop.mesh("o/intersections.ply");
    assert!(at_fault.triangles.len() > 8 && at_fault.points.iter().all(|point| point[0] > 0.05));
    let later = shop.contents("o");
    assert!(earlier.iter().all(|(file, bytes)| file == "manifest.txt" || later[file] == *bytes));

    shop.plica("run shelf.toml --out o --preview", 0);
    assert!(!shop.path("o/intersections.ply").exists());
}
