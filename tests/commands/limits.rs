//! What would exhaust the memory is refused at once.

use crate::workshop::{SHELF, Workshop};

#[test]
fn a_reach_of_many_edges_is_refused() {
    let shop = Workshop::new();
    let check = "check shelf.toml --set shell.card.shape.edge=0.001 --set collider.block.translate=[0,-9,0]";
    for key in ["contact.distance", "shell.card.offset"] {
        shop.plica(&format!("{check} --set {key}=1"), 2).says(&[key, "within reach"]);
        shop.plica(&format!("{check} --set {key}=0.002"), 0);
    }
    shop.write(
        "cloth.toml",
        SHELF.replace("[progressive]\nlevels = 2", "solver = 'cloth'\ncontact.distance = 1"),
    );
    shop.plica("check cloth.toml", 0);
    shop.plica("check cloth.toml --set cloth={uniform=true,generations=8}", 2)
        .says(&["within reach"]);
}

#[cfg(target_os = "linux")]
#[test]
fn limits_on_the_process_count_as_memory() {
    let shop = Workshop::new();
    let tank = "dam-break --set grid.cell=0.004 --threads 2";
    let card = "shelf.toml --set shell.card.shape.edge=0.0004 --threads 2";
    for limit in ["-v 1000000", "-d 1000000"] {
        shop.limited(limit, &format!("run {tank}"), 2).says(&["grid.cell", "room for"]);
        shop.limited(limit, &format!("run {card}"), 2).says(&["GB of memory", "`edge`"]);
    }
}
