//! Solids and rigid bodies, from the file to the results.

use crate::workshop::{Workshop, assert_near};

const YARD: &str = r#"
solver = "mpm"
grid.cell = 0.02
time = { duration = 0.1, fps = 10 }

[[solid]]
name = "wedge"
mesh = "wedge.msh"
scale = 0.1
material = "jelly"
pin = [{ name = "foot", select = { vertices = [1, 2, 4] } }]

[[rigid]]
name = "die"
shape = { type = "box", size = [0.04, 0.04, 0.04] }
translate = [0.3, 0.02, 0]
density = 1000

[[collider]]
name = "ground"
shape = { type = "plane" }
"#;

/// An unused node, and one tetrahedron that is wound the other way.
const WEDGE: &str = "$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$Nodes\n5\n1 9 9 9\n2 0 1 0\n3 1 1 0\n\
    4 0 2 0\n5 0 1 1\n$EndNodes\n$Elements\n1\n1 4 0 2 4 3 5\n$EndElements\n";

#[test]
fn results_keep_the_files_nodes_and_supports_bear_the_bodies() {
    let shop = Workshop::new();
    shop.write("yard.toml", YARD);
    shop.write("wedge.msh", WEDGE);
    let facts = shop.plica("check yard.toml --json", 0).json();
    assert_near(facts["solids"][0]["mass"].as_f64().unwrap(), 1.0 / 6.0, 1e-9);
    shop.plica("run yard.toml --out yard", 0).says(&["1 tetrahedra and 1 rigid body"]);
    let table = shop.columns("yard/frames.csv");
    assert_near(table["mass"][1], 1.0 / 6.0 + 0.064, 1e-6);
    assert_near(table["ground.force_y"][1], -9.81 * 0.064, 0.01);
    assert_near(table["foot.force_y"][1] + 10.0 * table["momentum_y"][1], -9.81 / 6.0, 0.01);
    let (first, last) =
        (shop.mesh("yard/frames/wedge.0000.ply"), shop.mesh("yard/final/wedge.ply"));
    assert_eq!((last.points.len(), last.points[0]), (5, first.points[0]));
    assert!(last.points[3][1] < first.points[3][1] && first.points[3][1] > 0.199);
    assert!(shop.mesh("yard/final/die.ply").lowest().abs() < 4e-4);

    shop.plica("run yard/scene.json --out again", 0);
    assert_eq!(shop.mesh("again/final/wedge.ply").points, last.points);
}
