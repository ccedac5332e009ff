//! Sequences, and colliders that are decimated with the shells.

use crate::workshop::{Workshop, assert_near};

/// A sheet of 13.5 g over a ball of 7,000 vertices.
const DENSE: &str = r#"
progressive.levels = 3
contact = { distance = 0.001, friction = 0.8 }
[[shell]]
name = "sheet"
shape = { type = "sheet", size = [0.3, 0.3], edge = 0.0125 }
translate = [0, 0.103, 0]
material = { preset = "cotton", bend_young = 8e7 }
[[collider]]
name = "ball"
shape = { type = "sphere", radius = 0.1, edge = 0.0045 }
"#;

/// Every level has its own ball, on which the sheet rests, and the last is the whole.
fn assert_progressive(shop: &Workshop, centre: f64, radius: f64) {
    let from_centre = |&[x, y, z]: &[f64; 3]| x.hypot(y - centre).hypot(z);
    let balls = [0, 1, 2].map(|level| shop.mesh(&format!("o/levels/ball.{level}.ply")));
    let sizes = balls.each_ref().map(|ball| ball.points.len());
    assert!(2 * sizes[0] < sizes[1] && 5 * sizes[1] < sizes[2], "{sizes:?}");
    for ball in &balls {
        assert_eq!(ball.triangles.len(), 2 * ball.points.len() - 4);
        ball.points.iter().for_each(|point| assert_near(from_centre(point), radius, 1e-9));
    }
    assert_eq!(balls[2].triangles, shop.mesh("o/frames/ball.0000.ply").triangles);
    let sheet = shop.mesh("o/final/sheet.ply");
    let gap = sheet.points.iter().map(from_centre).fold(f64::INFINITY, f64::min) - radius;
    assert!((0.0..1.3e-3).contains(&gap), "{gap}");
    let table = shop.columns("o/final/frames.csv");
    assert_near(table["ball.force_y"][0], -9.81 * table["mass"][0], 0.02);
    let report = shop.json("o/report.json");
    assert!(report["levels"].as_array().unwrap().iter().all(|level| level["restarted"] == false));
}

#[test]
fn a_dense_collider_is_refined_with_the_shells() {
    let shop = Workshop::new();
    shop.write("dense.toml", DENSE);
    shop.plica("run dense.toml --out o", 0);
    assert_progressive(&shop, 0.0, 0.1);
}

#[test]
fn a_sequence_is_linear_between_its_files_on_every_level() {
    let shop = Workshop::new();
    shop.write("dense.toml", DENSE);
    shop.plica("run dense.toml --out o --preview", 0);
    let ball = shop.mesh("o/frames/ball.0000.ply");
    for (number, size) in [(9, 10.0), (10, 12.0)] {
        shop.write(&format!("swell/ball.{number:03}.obj"), ball.obj(|p| p.map(|x| size * x)));
    }
    let sequence = "sequence = { files = 'swell/ball.###.obj', fps = 1 }\nscale = 0.1
        motion.translate = { times = [0, 0.5], values = [[0, 0, 0], [0, 0.01, 0]] }
        [time]\nduration = 0.5\nfps = 4";
    shop.write("swell.toml", format!("{}{sequence}", DENSE.rsplit_once("shape").unwrap().0));
    shop.plica("run swell.toml --out o", 0);
    assert_progressive(&shop, 0.01, 0.11);
    let lowest = shop.mesh("o/frames/ball.0001.ply").lowest();
    assert_near(lowest, 1.05 * ball.lowest() + 0.005, 1e-9);
    shop.plica("check o/scene.json", 0);

    shop.write("swell/ball.012.obj", "v 0 0 0\nv 1 0 0\nv 0 0 1\nf 1 2 3");
    shop.plica("check swell.toml", 2).says(&["ball.011.obj", "missing"]);
    shop.write("swell/ball.011.obj", ball.obj(|point| point));
    shop.plica("check swell.toml", 2).says(&["ball.012.obj", "3 vertices"]);
    shop.plica("check swell.toml --set collider.ball.sequence.files=no.#.obj", 2)
        .says(&["no.1.obj"]);
}

#[test]
fn what_is_no_manifold_stays_whole() {
    let shop = Workshop::new();
    shop.write("dense.toml", DENSE);
    shop.plica("run dense.toml --out o --preview --set collider.ball.shape.edge=0.015", 0);
    // A fin joins each edge to the centre, so that the edge has three triangles.
    let mut ball = shop.mesh("o/frames/ball.0000.ply");
    let centre = ball.points.len() as u32;
    let edges = ball.triangles.iter().flat_map(|&[a, b, c]| [[a, b], [b, c], [c, a]]);
    let fins = Vec::from_iter(edges.filter(|[a, b]| a < b).map(|[a, b]| [a, b, centre]));
    ball.points.push([0.0; 3]);
    ball.triangles.extend(fins);
    shop.write("finned.obj", ball.obj(|point| point));
    shop.plica("run dense.toml --out o --set collider.ball.mesh=finned.obj", 0);
    assert_eq!(shop.mesh("o/levels/ball.0.ply"), ball);
}
