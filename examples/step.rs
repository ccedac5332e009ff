//! Builds a scene in memory, steps it, and reads its state: `cargo run --release --example step`.

use plica::{Backend, Error, SceneBuilder, Simulation};

const FLAG: &str = r#"
solver = "cloth"
time.duration = 1

[[shell]]
name = "flag"
mesh = "triangle"
material = "silk"
pin = [{ name = "pole", select = { vertices = [0, 1] } }]
"#;

fn main() -> Result<(), Error> {
    let corners = [[0.0, 1.0, 0.0], [0.0, 1.0, 0.2], [0.3, 1.0, 0.1]];
    let scene = SceneBuilder::from_toml(FLAG)
        .mesh("triangle", &corners, &[[0, 1, 2]])
        .set("cloth", "{ generations = 8, uniform = true }")
        .build()?;
    let mut simulation = Simulation::new(&scene, Backend::Auto)?;
    while simulation.advance()? {
        let state = simulation.state();
        let heights = state.objects().flat_map(|object| object.positions()).map(|[_, y, _]| y);
        let (lowest, pull) = (heights.fold(f64::INFINITY, f64::min), state.force_on("pole"));
        println!("{:.2} s: down to {lowest:.3} m, pulling with {pull:.4?} N", state.time());
    }
    Ok(())
}
