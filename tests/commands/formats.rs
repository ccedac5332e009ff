//! Results as OBJ and as VTU, and their fields.

use crate::workshop::{Workshop, assert_near};

const PANEL: &str = "mtllib panel.mtl
v 0 0 0\nv 0.1 0 0\nv 0.2 0 0\nv 0 0 0.1\nv 0.1 0 0.1\nv 0.2 0 0.1\nv 9 9 9
vt 0 0\nvt 1 0\nvt 1 1\nvt 0 1\nvn 0 1 0
g left\nf 1/1/1 4/4/1 5/3/1 2/2/1\ng right\nf 2/1/1 5/4/1 6/3/1 3/2/1
";

/// A strip of 0.1 m × 1 mm, pulled with 1 N.
const PULLED: &str = r#"
gravity = [0, 0, 0]

[[shell]]
name = "strip"
mesh = "panel.obj"
material = { density = 1000, young = 1e7, poisson = 0, thickness = 1e-3 }
pin = [{ select = { vertices = [0, 3] } }]
load = [{ select = { vertices = [2] }, force = [0.5, 0, 0] }, { select = { vertices = [5] }, force = [0.5, 0, 0] }]

[[collider]]
name = "block"
shape = { type = "box", size = [0.1, 0.1, 0.1] }
translate = [0, -1, 0]
"#;
const AS_CLOTH: &str = "--set solver=cloth --set cloth.generations=0 --set time={duration=1,fps=2}";

fn with_strip() -> Workshop {
    let shop = Workshop::new();
    shop.write("panel.obj", PANEL);
    shop.write("strip.toml", PULLED);
    shop
}

/// An array of 32-bit floats, found by the offset that the XML gives.
fn array(vtu: &[u8], name: &str) -> Vec<f64> {
    let start = vtu.windows(3).position(|window| window == b">\n_").unwrap() + 3;
    let xml = str::from_utf8(&vtu[..start]).unwrap();
    let line = xml.lines().find(|line| line.contains(&format!("Name=\"{name}\""))).unwrap();
    let offset: usize = line.rsplit('"').nth(1).unwrap().parse().unwrap();
    let (length, rest) = vtu[start + offset..].split_first_chunk().unwrap();
    let values = rest[..u64::from_le_bytes(*length) as usize].as_chunks().0;
    values.iter().map(|&bytes| f32::from_le_bytes(bytes).into()).collect()
}

#[test]
fn obj_has_the_polygons_groups_and_texture_of_the_input() {
    let shop = with_strip();
    for solver in ["", AS_CLOTH] {
        shop.plica(&format!("run strip.toml --out o --set output.format=obj {solver}"), 0);
        let text = shop.text("o/final/strip.obj");
        let (vertices, rest) = text.split_once("v 9 9 9\n").unwrap();
        assert_eq!(vertices.matches("\nv ").count(), 6);
        let faces = "g left\nf 1/1 4/4 5/3 2/2\ng right\nf 2/1 5/4 6/3 3/2\n";
        assert_eq!(
            rest,
            format!("mtllib ../../panel.mtl\nvt 0 0\nvt 1 0\nvt 1 1\nvt 0 1\n{faces}# end\n")
        );
    }
    let refined = "--set cloth={generations=2,uniform=true}";
    shop.plica(&format!("run strip.toml --out o --set output.format=obj {AS_CLOTH} {refined}"), 0);
    let text = shop.text("o/final/strip.obj");
    let faces = Vec::from_iter(text.lines().filter(|line| line.starts_with("f ")));
    assert!(faces.len() >= 12 && faces.iter().all(|face| face.matches('/').count() == 3));
}

#[test]
fn vtu_has_the_stress_and_the_stretch_of_a_pulled_strip_and_an_index() {
    let shop = with_strip();
    for solver in ["", AS_CLOTH] {
        shop.plica(&format!("run strip.toml --out o --set output.format=vtu {solver}"), 0);
        let files = shop.contents("o");
        let [stretch, stress] =
            ["stretch", "von_mises"].map(|name| array(&files["final/strip.vtu"], name));
        for vertex in 0..6 {
            assert_near(stress[vertex], 1e4, 0.01);
            assert_near(stretch[vertex] - 1.0, 1e-3, 0.01);
        }
        let index = shop.text("o/frames.pvd");
        let listed =
            Vec::from_iter(index.split("file=\"").skip(1).map(|rest| rest.split('"').next()));
        assert_eq!(listed.len(), 2 * shop.columns("o/frames.csv")["frame"].len());
        assert!(listed.iter().all(|file| files.contains_key(file.unwrap())), "{index}");
    }
    assert_eq!(array(&shop.contents("o")["final/strip.vtu"], "velocity").len(), 3 * 7);
}
