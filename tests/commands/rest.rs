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

/// Quads of `around` by `along`, in panels of `width` columns that each have their own vertices.
/// `place` takes a panel, a column and a row.
fn panels(size: [usize; 3], place: impl Fn(f64, f64, f64) -> [f64; 3]) -> String {
    let ([around, along, width], mut text) = (size, String::new());
    for panel in 0..around / width {
        for (column, row) in
            (0..=width).flat_map(|column| (0..=along).map(move |row| (column, row)))
        {
            let [x, y, z] = place(panel as f64, (panel * width + column) as f64, row as f64);
            text += &format!("v {x} {y} {z}\n");
        }
        let vertex = |column, row| (panel * (width + 1) + column) * (along + 1) + row + 1;
        for (i, j) in (0..width).flat_map(|column| (0..along).map(move |row| (column, row))) {
            let [a, b, c, d] =
                [vertex(i, j), vertex(i, j + 1), vertex(i + 1, j + 1), vertex(i + 1, j)];
            text += &format!("f {a} {b} {c} {d}\n");
        }
    }
    text
}

/// Cells of 1 cm, with each panel moved away and turned by a radian more than the last.
fn laid_out(panel: f64, column: f64, row: f64) -> [f64; 3] {
    let ([u, v], (sin, cos)) = ([0.01 * column, 0.01 * row], panel.sin_cos());
    [cos * u - sin * v, panel, sin * u + cos * v]
}

fn extent(mesh: &Mesh, axis: usize) -> f64 {
    let values = || mesh.points.iter().map(|point| point[axis]);
    values().fold(f64::MIN, f64::max) - values().fold(f64::MAX, f64::min)
}

#[test]
fn welded_panels_take_the_size_of_their_cut_pattern_in_every_solver() {
    let shop = Workshop::new();
    shop.write(
        "start.obj",
        panels([20, 6, 10], |_, column, row| [0.011 * column, 0.0, 0.0095 * row]),
    );
    shop.write("cut.obj", panels([20, 6, 10], laid_out));
    let strip = STRIP.replace("progressive.levels = 2", "");
    shop.write("strip.toml", format!("{strip}rest = 'cut.obj'\nweld = 1e-9\n"));
    let moving =
        "--set time={duration=0.5,fps=4} --set drag=60 --set shell.strip.material.young=1e4";
    for (flags, file) in [
        ("--set progressive.levels=2".into(), "frames/strip.0001"),
        ("--set shell.strip.material.bending=midedge".into(), "final/strip"),
        (
            format!("{moving} --set solver=cloth --set cloth={{uniform=true,generations=4}}"),
            "final/strip",
        ),
        (format!("{moving} --set solver=mpm --set grid.cell=0.01"), "final/strip"),
    ] {
        shop.plica(&format!("run strip.toml --out o {flags}"), 0);
        let strip = shop.mesh(&format!("o/{file}.ply"));
        assert_near(extent(&strip, 0), 0.2, 0.01);
        assert_near(extent(&strip, 2), 0.06, 0.02);
        assert_near(shop.columns("o/frames.csv")["mass"][1], 0.2 * 0.06, 1e-5);
    }
}

/// No pose has it both whole and unstrained.
#[test]
fn a_tube_of_flat_panels_has_the_girth_and_the_bending_energy_of_a_rolled_sheet() {
    let (shop, turn) = (Workshop::new(), std::f64::consts::TAU / 36.0);
    let tube = |_, column: f64, row| {
        [0.07 * (turn * column).cos(), 0.01 * row, 0.07 * (turn * column).sin()]
    };
    shop.write("start.obj", panels([36, 10, 18], tube));
    // The back lies just behind the front, as patterns are often laid.
    let layered =
        |panel, column: f64, row| [0.01 * (column - 18.0).abs(), 1e-4 * panel, 0.01 * row];
    shop.write("cut.obj", panels([36, 10, 18], layered));
    shop.write("tube.toml", format!("{STRIP}rest = 'cut.obj'\nweld = 1e-9\n"));
    shop.plica("run tube.toml --out o --set shell.strip.material.bending=midedge", 0);
    let radius = 0.01 / (2.0 * (turn / 2.0).sin());
    assert_near(extent(&shop.mesh("o/frames/strip.0001.ply"), 0), 2.0 * radius, 0.03);
    assert_near(extent(&shop.mesh("o/final/strip.ply"), 0), 2.0 * radius, 2e-3);
    let energy = 1e6 * 1e-9 / 12.0 / (2.0 * radius * radius) * 0.36 * 0.1;
    assert_near(shop.columns("o/final/frames.csv")["elastic_energy"][0], energy, 0.01);
}

#[test]
fn a_result_takes_the_quads_and_seams_that_it_came_from_as_its_rest_shape() {
    let shop = Workshop::new();
    let arched = |_, column: f64, row| [0.01 * column, 0.02 * (column / 3.0).sin(), 0.01 * row];
    // The last face has no area, so mending cuts its neighbour anew.
    let flaw = "v 0 0 0.005\nf 1 -1 2\n";
    shop.write("start.obj", panels([8, 4, 4], arched) + flaw);
    shop.write("strip.toml", STRIP);
    shop.plica("run strip.toml --out first --set shell.strip.weld=0", 0);
    let again =
        "strip.toml --set shell.strip.mesh=first/final/strip.ply --set shell.strip.rest=start.obj";
    shop.plica(&format!("run {again} --out second"), 0);
    let [first, second] =
        ["first", "second"].map(|folder| shop.columns(&format!("{folder}/final/frames.csv")));
    assert_near(second["mass"][0], first["mass"][0], 1e-12);
    assert!(second["elastic_energy"][0] < 1e-15);

    shop.write("start.obj", panels([4, 8, 4], arched) + &"v 0 0 0\n".repeat(6));
    shop.plica(&format!("check {again}"), 2).says(&["start.obj", "other corners"]);
}

#[test]
fn a_rest_mesh_in_other_units_needs_its_scale() {
    let shop = Workshop::new();
    let card = card(&shop);
    shop.write("start.obj", card.obj(|point| point.map(|x| 1000.0 * x)));
    shop.write("rest.obj", card.obj(|point| point.map(|x| 100.0 * x)));
    shop.write("strip.toml", format!("{STRIP}scale = 0.001\n"));
    let check = "check strip.toml --json --set shell.strip.rest";
    shop.plica(&format!("{check}=rest.obj"), 2).says(&["0.1 times the size", "scale = 0.01 }"]);
    for (scale, area) in [(0.01, 0.02), (0.001, 0.0002)] {
        let facts = shop.plica(&format!("{check}={{mesh='rest.obj',scale={scale}}}"), 0).json();
        assert_near(facts["shells"][0]["mass"].as_f64().unwrap(), area, 1e-9);
    }
    shop.plica(
        "run strip.toml --out o --preview --set shell.strip.rest={mesh='rest.obj',scale=0.01}",
        0,
    );
    crate::workshop::finish(shop.command("refine .").current_dir(shop.path("o")), 0);
}

#[test]
fn a_mirrored_shell_has_a_mirrored_rest_shape_however_its_scale_is_spelt() {
    let shop = Workshop::new();
    shop.write("start.obj", card(&shop).obj(|[x, _, z]| [x, 5.0 * x * x, z]));
    shop.write("strip.toml", format!("{STRIP}scale = [-1, 1, 1]\n"));
    for scale in ["", ",scale=1", ",scale=[-1,1,1]"] {
        shop.plica(
            &format!("run strip.toml --out o --set shell.strip.rest={{mesh='start.obj'{scale}}}"),
            0,
        );
        // Turned inside out, the trough would become an arch whose ends hang lower.
        assert!(shop.mesh("o/final/strip.ply").lowest().abs() < 1e-3, "{scale}");
    }
}

/// Each seam takes one edge's angle out of the ring, which then settles as an oval.
#[test]
fn curved_panels_settle_on_the_grid_as_they_do_in_statics() {
    let (shop, turn) = (Workshop::new(), std::f64::consts::TAU / 24.0);
    let ring = |apart: f64| {
        panels([24, 4, 12], |panel, column, row| {
            [0.04 * (turn * column).cos(), 0.01 * row + apart * panel, 0.04 * (turn * column).sin()]
        })
    };
    shop.write("start.obj", ring(0.0));
    shop.write("cut.obj", ring(1.0));
    let strip = STRIP.replace("progressive.levels = 2", "").replace("1e-3", "4e-3");
    shop.write("ring.toml", format!("{strip}rest = 'cut.obj'\nweld = 1e-9\n"));
    let grid =
        "--set solver=mpm --set grid.cell=0.01 --set time={duration=0.3,fps=10} --set drag=60";
    let [still, moving] = ["--set shell.strip.material.bending=midedge", grid].map(|flags| {
        shop.plica(&format!("run ring.toml --out o {flags}"), 0);
        let ring = shop.mesh("o/final/strip.ply");
        extent(&ring, 0) / extent(&ring, 2)
    });
    assert!(still < 0.9);
    assert_near(moving, still, 0.03);
}
