//! Files as other programs and people save them.

use std::io::{BufRead, BufReader};
use std::process::Stdio;

use serde_json::json;

use crate::watch::Running;
use crate::workshop::Workshop;

const FOLDER: &str = "Größe #1 100%";
const SCENE: &str = r#"
[[shell]]
name = "flag"
mesh = 'Größe #1 100%\Flags.GLTF'
part = "upper"
animation = false
material = "paper"
pin = [{ name = "mast", select = "all", motion.translate = [0, 1, 0] }]
"#;

/// Two triangles of a square, each with its own three vertices.
fn corners(side: f32) -> Vec<u8> {
    let corners = [[0.0, 0.0], [0.0, side], [side, 0.0], [side, 0.0], [0.0, side], [side, side]];
    corners.into_iter().flat_map(|[x, z]| [x, 0.0, z]).flat_map(f32::to_le_bytes).collect()
}

/// `flag.toml` takes one of the two nodes of an animated glTF file.
fn with_flags() -> Workshop {
    let file = json!({
        "asset": { "version": "2.0" },
        "nodes": [{ "name": "lower", "mesh": 0 }, { "name": "upper", "mesh": 0, "translation": [0, 2, 0] }],
        "meshes": [{ "primitives": [{ "attributes": { "POSITION": 0 } }] }],
        "animations": [{ "channels": [], "samplers": [] }],
        "accessors": [{ "bufferView": 0, "componentType": 5126, "type": "VEC3", "count": 6 }],
        "bufferViews": [{ "buffer": 0, "byteLength": 72 }],
        "buffers": [{ "uri": "flag%20data.bin", "byteLength": 72 }],
    });
    let shop = Workshop::new();
    shop.write(&format!("{FOLDER}/Flags.GLTF"), file.to_string());
    shop.write(&format!("{FOLDER}/flag data.bin"), corners(1.0));
    shop.write("flag.toml", SCENE);
    shop
}

#[test]
fn a_gltf_node_is_welded_and_its_results_keep_the_files_numbering() {
    let shop = with_flags();
    assert_eq!(shop.plica("check flag.toml --json", 0).json()["shells"][0]["vertices"], 4);
    shop.plica("run flag.toml --out o", 0);
    let result = shop.mesh("o/final/flag.ply");
    let heights = Vec::from_iter(result.points.iter().map(|point| point[1].round()));
    assert_eq!(heights, [[0.0; 6], [3.0; 6]].concat());
    assert_eq!(result.triangles, [[6, 7, 8], [8, 7, 11]]);
    assert_eq!(result.points[9], result.points[8]);
    shop.plica("check o/scene.json", 0);
}

#[test]
fn mistakes_about_a_gltf_file_are_named() {
    let shop = with_flags();
    shop.plica("check flag.toml --set shell.flag.part=uper", 2).says(&["glTF node", "`upper`?"]);
    shop.plica("check flag.toml --set shell.flag.animation=true", 2).says(&["`sequence`"]);
    shop.write("flag.toml", SCENE.replace("animation = false", ""));
    shop.plica("check flag.toml", 2).says(&["Flags.GLTF: is animated", "`animation = false`"]);
    shop.write("flag.toml", SCENE.replace("Flags.GLTF", "flag.gltf"));
    shop.plica("check flag.toml", 2).says(&["did you mean `Flags.GLTF`?"]);
}

#[test]
fn the_buffer_of_a_gltf_file_is_watched() {
    let shop = with_flags();
    let mut command = shop.command("run flag.toml --out o --preview --watch");
    let mut running = Running(command.stderr(Stdio::piped()).spawn().unwrap());
    let mut lines = BufReader::new(running.0.stderr.take().unwrap()).lines().map(Result::unwrap);
    let mut next_run =
        || -> String { lines.by_ref().take_while(|line| !line.starts_with("watching")).collect() };
    assert!(next_run().contains("done in"));
    shop.write(&format!("{FOLDER}/flag data.bin"), &corners(1.0)[..40]);
    assert!(next_run().contains("cut short at 40 bytes"));
}

#[test]
fn other_units_are_suspected_until_a_scale_is_given() {
    let shop = with_flags();
    shop.write(&format!("{FOLDER}/flag data.bin"), corners(250.0));
    let advice = "`scale = 0.001` for millimetres (0.25 m)";
    assert!(shop.plica("check flag.toml", 0).stdout.contains(advice));
    assert!(!shop.plica("check flag.toml --set shell.flag.scale=1", 0).stdout.contains("units"));
    let in_metres = "--set shell.flag.pin.0.select={box=[[0.1,0,0],[0.3,3,1]]}";
    shop.plica(&format!("check flag.toml {in_metres}"), 2).says(&["selects no vertex", advice]);
}

#[test]
fn the_cracks_of_an_stl_file_are_closed_with_a_notice() {
    let shop = Workshop::new();
    let facet = |corners: [&str; 3]| {
        format!(
            "FACET NORMAL 0 1 0\r\nOUTER LOOP\r\nVERTEX {}\r\nENDLOOP\r\nENDFACET\r\n",
            corners.join("\r\nVERTEX ")
        )
    };
    let facets = facet(["0 0 0", "0 0 1", "1 0 0"]) + &facet(["1 1E-9 0", "0 0 1", "1 0 1"]);
    shop.write("lid.STL", format!("SOLID lid\r\n{facets}ENDSOLID lid\r\n"));
    shop.write(
        "lid.json",
        r#"{ "shell": [{ "name": "lid", "mesh": "lid.STL", "material": "paper" }] }"#,
    );
    let facts = shop.plica("check lid.json --json", 0).json();
    assert_eq!(facts["shells"][0]["vertices"], 4);
    assert_eq!(facts["notices"], json!(["`lid`: vertices joined to close cracks: 1"]));
}
