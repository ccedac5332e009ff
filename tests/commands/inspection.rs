//! The commands that simulate nothing.

use serde_json::json;

use crate::workshop::{CARD_MASS, SHELF, Workshop, assert_near};

#[test]
fn check_describes_a_mesh() {
    let shop = Workshop::new();
    shop.write(
        "two.OBJ",
        "v 0 0 0\nv 2 0 0\nv 2 1 0\nv 0 1 0\nv 1 .2 -1\nv 1 .2 1\nv 1 .3 1\nf 1 2 3 4\nf 5 6 7\n",
    );
    let facts = shop.plica("check two.OBJ --json", 0).json();
    assert_near(facts["area"].as_f64().unwrap(), 2.1, 1e-12);
    assert_eq!(facts["bounds"], json!([[0.0, 0.0, -1.0], [2.0, 1.0, 1.0]]));
    let counts = [
        "vertices",
        "triangles",
        "components",
        "boundary_loops",
        "self_intersections",
        "tetrahedra",
    ];
    assert_eq!(counts.map(|key| facts[key].as_u64().unwrap()), [7, 3, 2, 2, 1, 0]);
    assert!(facts["manifold"] == true && facts["ok"] == true);
    assert!(shop.plica("check two.OBJ", 0).stdout.contains("self intersections  1\n"));
}

#[test]
fn check_refuses_what_run_would_and_prints_json_either_way() {
    let shop = Workshop::new();
    let facts = shop.plica("check shelf.toml --json", 0).json();
    assert!(facts["ok"] == true && facts["error"].is_null() && facts["levels"] == 2);
    assert_near(facts["shells"][0]["mass"].as_f64().unwrap(), CARD_MASS, 1e-12);
    for (input, word) in [
        ("shelf.toml --set collider.block.translate=[0,0,0]", "intersects"),
        ("shelf.toml --set version=2", "version"),
        ("absent.ply", "absent.ply"),
    ] {
        let printed = shop.plica(&format!("check {input} --json"), 2);
        printed.says(&[word]);
        assert!(
            printed.json()["ok"] == false
                && printed.json()["error"].as_str().unwrap().contains(word)
        );
    }
    assert_eq!(shop.files(""), ["shelf.toml"]);
}

#[test]
fn a_scene_reads_the_same_however_it_was_saved() {
    let shop = Workshop::new();
    let facts = shop.plica("check shelf.toml", 0).stdout;
    let wide = format!("\u{feff}{SHELF}").encode_utf16().flat_map(u16::to_le_bytes).collect();
    let variants: [Vec<u8>; 3] =
        [SHELF.replace('\n', "\r\n").into(), SHELF.replace('\n', "\r").into(), wide];
    for bytes in variants {
        shop.write("shelf.toml", bytes);
        assert_eq!(shop.plica("check shelf.toml", 0).stdout, facts);
    }
}

#[test]
fn every_built_in_scene_can_be_copied_and_is_sound() {
    let shop = Workshop::new();
    let list = shop.plica("scenes", 0).stdout;
    let names = Vec::from_iter(list.lines().map(|line| line.split(' ').next().unwrap()));
    assert!(names.contains(&"drape"));
    for name in names {
        let (copy, file) = (format!("scenes {name} --out mine"), format!("mine/{name}.toml"));
        shop.plica(&copy, 0);
        assert_eq!(shop.text(&file), shop.plica(&format!("scenes {name}"), 0).stdout);
        let [built_in, copied] =
            [name, &file].map(|scene| shop.plica(&format!("check {scene}"), 0).stdout);
        assert_eq!(built_in, copied);

        shop.write(&file, "edited");
        shop.plica(&copy, 2).says(&["exists"]);
        assert_eq!(shop.text(&file), "edited");
    }
}

#[test]
fn the_schema_describes_keys_and_a_scene_may_point_to_it() {
    let shop = Workshop::new();
    let drag = &shop.plica("schema", 0).json()["properties"]["drag"];
    assert!(drag["description"].as_str().unwrap().ends_with("Only for `cloth`, `mpm`, `liquid`."));
    shop.plica("check shelf.toml --set $schema=plica.json", 0);
}

#[test]
fn help_is_no_error_but_no_command_is() {
    let shop = Workshop::new();
    assert!(shop.plica("--help", 0).stdout.contains("Exit status"));
    shop.plica("", 2).says(&["Usage"]);
}

#[test]
fn a_closed_pipe_changes_no_exit_status() {
    let shop = Workshop::new();
    for (line, status) in
        [("scenes drape", 0), ("--help", 0), ("check absent.obj --json", 2), ("run shelf.toml", 0)]
    {
        let (reader, writer) = std::io::pipe().unwrap();
        drop(reader);
        let ending = shop.command(line).stdout(writer.try_clone().unwrap()).stderr(writer).status();
        assert_eq!(ending.unwrap().code(), Some(status), "{line}");
    }
}
