//! Shells on a grid, from the file to the results.

use crate::workshop::{Workshop, assert_near};

const TENT: &str = r#"
solver = "mpm"
grid.cell = 0.05
time = { duration = 0.1, fps = 10 }

[[shell]]
name = "tent"
mesh = "tent.obj"
scale = 0.1
material = { density = 1000, young = 1e6, poisson = 0.3, thickness = 0.01 }
pin = [{ name = "pegs", select = "boundary" }]
"#;

/// An unused vertex, and then a pentagon with a quad and a triangle on each of its sides.
fn tent(is_rewound: bool) -> String {
    let ring = |radius: f64, height: f64, count: u32| {
        let point =
            move |k: u32| (std::f64::consts::TAU * f64::from(k) / f64::from(count)).sin_cos();
        String::from_iter(
            (0..count)
                .map(point)
                .map(|(z, x)| format!("v {} {height} {}\n", radius * x, -radius * z)),
        )
    };
    let mut obj = format!("v 9 9 9\n{}{}f 2 3 4 5 6\n", ring(0.8, 1.0, 5), ring(1.6, 0.0, 10));
    for k in 0..5 {
        let ([a, b], [p, q, r]) =
            ([k, k + 1].map(|k| 2 + k % 5), [0, 1, 2].map(|j| 7 + (2 * k + j) % 10));
        let quad = if is_rewound && k == 2 { [q, p, a, b] } else { [a, p, q, b] };
        obj += &format!("f {} {} {} {}\nf {b} {q} {r}\n", quad[0], quad[1], quad[2], quad[3]);
    }
    obj
}

fn with_tent() -> Workshop {
    let shop = Workshop::new();
    shop.write("tent.toml", TENT);
    shop.write("tent.obj", tent(false));
    shop
}

#[test]
fn any_polygons_are_subdivided_once_and_the_results_keep_the_files_vertices() {
    let shop = with_tent();
    let facts = shop.plica("check tent.toml --json", 0).json();
    assert_eq!(facts["shells"][0]["elements"], 5 + 5 * (4 + 3));
    shop.plica("run tent.toml --out tent", 0).says(&["18 triangles"]);
    let table = shop.columns("tent/frames.csv");
    assert_near(table["mass"][1], facts["shells"][0]["mass"].as_f64().unwrap(), 1e-6);
    assert_near(
        table["pegs.force_y"][1] + 10.0 * table["momentum_y"][1],
        -9.81 * table["mass"][1],
        0.02,
    );
    let (first, last) = (shop.mesh("tent/frames/tent.0000.ply"), shop.mesh("tent/final/tent.ply"));
    assert_eq!((last.points.len(), last.points[0]), (16, first.points[0]));
    // A border is a B-spline, which falls short of its control points.
    assert_near(last.points[6][0], 0.16 * (4.0 + 2.0 * 36f64.to_radians().cos()) / 6.0, 1e-6);
    assert!(last.points[1][1] < first.points[1][1] && first.points[1][1] < 0.1);

    shop.write("tent.obj", tent(true));
    shop.plica("run tent/scene.json --out again", 0).says(&["turned"]);
    assert_eq!(shop.mesh("again/final/tent.ply").points, last.points);
}

#[test]
fn a_mesh_that_the_grid_does_not_suit_is_warned_of() {
    let shop = with_tent();
    let notices = |cell: f64| {
        shop.plica(&format!("check tent.toml --json --set grid.cell={cell}"), 0).json()["notices"]
            .to_string()
    };
    assert!(!notices(0.05).contains("grid"));
    assert!(
        ["coarser", "pass through", "`grid.cell` of about"]
            .iter()
            .all(|word| notices(0.01).contains(word))
    );
    assert!(["finer", "wrinkles"].iter().all(|word| notices(0.5).contains(word)));
}

#[test]
fn what_the_grid_cannot_honour_is_refused_by_name() {
    let shop = with_tent();
    let fan =
        String::from_iter((0..300).map(|k| {
            format!("v {} 0 {}\n", (f64::from(k) / 48.0).cos(), (f64::from(k) / 48.0).sin())
        }));
    shop.write(
        "fan.obj",
        format!("{fan}f{}\n", String::from_iter((1..=300).map(|k| format!(" {k}")))),
    );
    let mistakes = [
        ("grid.dimension=2", "three dimensions"),
        ("time.step=0.1", "too long"),
        ("shell.tent.mesh=fan.obj", "256"),
        ("shell.tent.offset=0.01", "cloth"),
        ("shell.tent.warp=[1,0,0]", "woven"),
        ("shell.tent.material.model=sand", "woven"),
        ("shell.tent.material.stretch_limit=1.1", "progressive"),
        ("shell.tent.material={preset='silk',model='woven',yield_stress=1e5}", "yield_stress"),
        ("shell.tent.material={preset='silk',model='woven',young=1e5}", "unstable"),
        ("shell=[]", "nothing to simulate"),
    ];
    for (setting, word) in mistakes {
        shop.plica(&format!("check tent.toml --set {setting}"), 2).says(&["tent.toml", word]);
    }
    shop.plica("run shelf.toml --set shell.card.material.yield_stress=1e5", 2).says(&["mpm"]);
}
