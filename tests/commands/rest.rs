//! Rest shapes that differ from the starting pose.

use crate::workshop::{Mesh, Workshop, assert_near};

const STRIP: &str = r#"
gravity = [0, 0, 0]
progressive.levels = 2
[[shell]]
name = "strip"
mesh = "start.obj"
material = { density = 1000, young = 1e6, poisson = 0, thickness = 1e-3 }
"#;

/// The mesh of the card, which is 0.2 m along x and 0.1 m along z.
fn card(shop: &Workshop) -> Mesh {
    shop.plica("run shelf.toml --out card --preview", 0);
    shop.mesh("card/frames/card.0000.ply")
}

#[test]
fn a_strip_that_starts_stretched_pulls_on_its_pins() {
    let (shop, stretch) = (Workshop::new(), 1.2);
    let card = card(&shop);
    shop.write("rest.obj", card.obj(|point| point));
    shop.write("start.obj", card.obj(|[x, y, z]| [stretch * x, y, z]));
    let pins = "[[shell.pin]]\nname = 'left'\nselect.box = [[-1, -1, -1], [-0.1199, 1, 1]]
        [[shell.pin]]\nselect.box = [[0.1199, -1, -1], [1, 1, 1]]";
    shop.write("strip.toml", format!("{STRIP}rest = 'rest.obj'\n{pins}"));
    shop.plica("run strip.toml --out o", 0);
    // A neo-Hookean membrane with no Poisson effect has the nominal stress μ (λ - 1/λ).
    let force = 0.5e6 * (stretch - 1.0 / stretch) * 1e-3 * 0.1;
    let (preview, result) = (shop.columns("o/frames.csv"), shop.columns("o/final/frames.csv"));
    assert_near(preview["left.force_x"][1], force, 0.02);
    assert_near(result["left.force_x"][0], force, 2e-3);
    assert_near(result["mass"][0], 0.2 * 0.1, 1e-9);

    shop.write("rest.obj", card.obj(|[x, y, z]| [x, y, 1.01 * z]));
    shop.plica("refine o", 2).says(&["`strip`", "changed"]);
    shop.write("rest.obj", card.obj(|[x, y, _]| [x, y, 0.0]));
    shop.plica("check strip.toml", 2).says(&["rest.obj", "no area"]);
    shop.write("rest.obj", "v 0 0 0\nv 1 0 0\nv 0 0 1\nf 1 2 3");
    shop.plica("check strip.toml", 2).says(&["rest.obj", "3 vertices", "same vertices"]);
}

#[test]
fn a_rolled_strip_unrolls_in_the_preview_and_the_result() {
    let shop = Workshop::new();
    let (card, radius) = (card(&shop), 0.1);
    shop.write("rest.obj", card.obj(|point| point));
    let rolled =
        |[x, _, z]: [f64; 3]| [radius * (x / radius).sin(), radius * (x / radius).cos(), z];
    shop.write("start.obj", card.obj(rolled));
    for (rest, bending) in [("flat", "hinge"), ("flat", "midedge"), ("rest.obj", "hinge")] {
        shop.write("strip.toml", format!("{STRIP}rest = '{rest}'"));
        shop.plica(
            &format!("run strip.toml --out o --set shell.strip.material.bending={bending}"),
            0,
        );
        for file in ["frames/strip.0001", "final/strip"] {
            let points = shop.mesh(&format!("o/{file}.ply")).points;
            let distance = |points: &[[f64; 3]], other: usize| {
                (0..3).map(|k| (points[0][k] - points[other][k]).powi(2)).sum::<f64>().sqrt()
            };
            for vertex in 0..points.len() {
                let error = distance(&points, vertex) - distance(&card.points, vertex);
                assert!(error.abs() < 5e-4, "{rest}, {file}: {error}");
            }
        }
    }
}
