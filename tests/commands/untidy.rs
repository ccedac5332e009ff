//! Files as people really have them.

use std::fs;

use crate::workshop::Workshop;

const SQUARE: &str = "v 0 0 0\nv 1 0 0\nv 1 0 1\nv 0 0 1\n";
const HELD: &str = "[[shell]]\nname = 'rag'\nmesh = 'art/rag.obj'\nmaterial = 'cotton'\npin = [{ select = 'all' }]\n";

#[test]
fn an_obj_result_keeps_the_bytes_of_its_names_and_finds_its_materials() {
    let shop = Workshop::new();
    let faces =
        b"mtllib my cloth.mtl\ng Gr\xfcn\nusemtl C:\\\nf 1 3 2\nf 1 2\ng Gr\xe4n\\\nf 1 4 3\n";
    shop.write("art/rag.obj", [SQUARE.as_bytes(), faces].concat());
    shop.write("art/my cloth.mtl", "newmtl a\n");
    shop.write("rag.toml", HELD);
    shop.plica("run rag.toml --out o --set output.format=obj", 0)
        .says(&["fewer than three corners left out: 1"]);
    shop.plica("refine o", 0);
    for (folder, way) in
        [("o/final", "../../art/my cloth.mtl"), ("o/refined/final", "../../../art/my cloth.mtl")]
    {
        let names = b"\ng Gr\xfcn\nusemtl C:\\\n\nf 1 3 2\ng Gr\xe4n\\\n\nf 1 4 3\n# end\n";
        let result = fs::read(shop.path(&format!("{folder}/rag.obj"))).unwrap();
        assert!(result.ends_with(&[b"mtllib ", way.as_bytes(), names].concat()));
        assert!(shop.path(folder).join(way).exists());
    }
    let pinned = "check rag.toml --json --set shell.rag.pin.0.select={group=";
    for name in ["'Grün'", r"'Gr\xFCn'"] {
        assert_eq!(shop.plica(&format!("{pinned}{name}}}"), 0).json()["shells"][0]["pinned"], 3);
    }
    shop.plica(&format!("{pinned}'hem'}}"), 2).says(&["xFCn", "xE4n"]);
}

#[test]
fn a_mesh_with_z_up_gets_a_hint_and_is_turned_upright() {
    let shop = Workshop::new();
    shop.write("art/rag.obj", "v -1 -1 0\nv 1 -1 0\nv 0 1 3\nf 1 2 3\n");
    shop.write("rag.toml", HELD);
    let hint = r#"up = "z""#;
    assert!(shop.plica("check art/rag.obj", 0).stdout.contains(hint));
    shop.plica("run rag.toml --out o", 0).says(&[hint]);
    let turned =
        "--set shell.rag.up=z --set shell.rag.scale=[1,2,1] --set shell.rag.translate=[0,0,1]";
    assert!(!shop.plica(&format!("run rag.toml --out o {turned}"), 0).stderr.contains(hint));
    assert_eq!(
        shop.mesh("o/final/rag.ply").points,
        [[-1.0, 0.0, 2.0], [1.0, 0.0, 2.0], [0.0, 6.0, 0.0]]
    );
    shop.write("art/rag.obj", shop.mesh("o/final/rag.ply").obj(|point| point));
    assert!(!shop.plica("check rag.toml", 0).stdout.contains(hint));
    shop.write("art/rag.obj", "v 0 -0.01 0\nv 1 0.01 0\nv 0 0 1\nf 1 2 3\n");
    assert!(!shop.plica("check rag.toml", 0).stdout.contains(hint));
    shop.plica("check shelf.toml --set shell.card.up=z", 2).says(&["up", "not to a `shape`"]);
}

#[test]
fn names_that_windows_reserves_are_refused() {
    let shop = Workshop::new();
    for (name, status) in
        [("aux", 2), ("NUL", 2), ("Com1", 2), ("lpt²", 2), ("cone", 0), ("com10", 0)]
    {
        shop.plica(&format!("check shelf.toml --set collider.block.name={name}"), status);
    }
}

#[test]
fn scene_files_may_be_joined_with_their_byte_order_marks() {
    let shop = Workshop::new();
    shop.write("joined.toml", format!("\u{feff}seed = 1\n\u{feff}{}", shop.text("shelf.toml")));
    shop.plica("check joined.toml", 0);
}
