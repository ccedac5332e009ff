//! The library, against the command.

use plica::{Backend, Error, RunOptions, Scene, SceneBuilder, Simulation};

use crate::workshop::{SHELF, Workshop};

#[test]
fn a_simulation_has_the_bits_of_a_run() {
    let shop = Workshop::new();
    shop.plica("run shelf.toml --out o", 0);
    let scene = SceneBuilder::from_toml(SHELF).build().unwrap();
    let (mut simulation, mut reached) = (Simulation::new(&scene, Backend::Cpu).unwrap(), vec![]);
    while simulation.advance().unwrap() {
        reached.push((simulation.state().frame(), simulation.state().level()));
    }
    assert_eq!(reached, [(1, Some(0)), (1, Some(1))]);
    let (state, written) = (simulation.state(), shop.mesh("o/final/card.ply"));
    let card = state.object("card").unwrap();
    assert!(card.positions().eq(written.points) && card.triangles() == written.triangles);
    assert_eq!(card.field("stretch").unwrap().len(), card.positions().len());
    let table = shop.columns("o/final/frames.csv");
    assert_eq!(state.force_on("clamp").unwrap()[1], table["clamp.force_y"][0]);
}

#[test]
fn a_simulation_outlives_its_scene_and_moves_between_threads() {
    fn owned_and_sendable(simulation: Simulation) -> impl Send + 'static {
        simulation
    }
    let start = || Simulation::new(&SceneBuilder::from_toml(SHELF).build().unwrap(), Backend::Cpu);
    let (mut here, mut there) = (start().unwrap(), start().unwrap());
    assert!(there.advance().unwrap());
    let thread = std::thread::spawn(move || there.advance().map(|_| there));
    while here.advance().unwrap() {}
    let there = thread.join().unwrap().unwrap();
    let [one, other] = [&here, &there].map(|simulation| simulation.state().object("card").unwrap());
    assert!(one.positions().eq(other.positions()));
    owned_and_sendable(there);
}

#[test]
fn a_cancelled_simulation_stops_within_its_frame_and_keeps_its_state() {
    // The frame would take minutes.
    let builder = Scene::builder("jelly-drop").set("time", "{ duration = 20, fps = 0.05 }");
    let scene = builder.build().unwrap();
    let mut simulation = Simulation::new(&scene, Backend::Cpu).unwrap();
    let cancel = simulation.canceller();
    std::thread::spawn(move || {
        std::thread::sleep(std::time::Duration::from_millis(100));
        cancel.cancel();
    });
    assert!(matches!(simulation.advance(), Err(Error::Interrupted)));
    assert!(matches!(simulation.advance(), Err(Error::Interrupted)));
    assert_eq!(simulation.state().frame(), 0);
}

#[test]
fn a_run_that_is_cancelled_before_it_begins_leaves_earlier_results() {
    let shop = Workshop::new();
    shop.plica("run shelf.toml --out o --preview", 0);
    let (before, mut options) = (shop.contents("o"), RunOptions::new(shop.path("shelf.toml")));
    (options.out, options.backend) = (Some(shop.path("o")), Backend::Cpu);
    options.cancel.cancel();
    assert!(matches!(plica::run(&options), Err(Error::Interrupted)));
    assert!(shop.contents("o") == before);
}

#[test]
fn a_builder_refuses_what_the_command_would() {
    let crossed =
        SceneBuilder::from_toml(SHELF).set("collider.block.translate", "[0, 0, 0]").build();
    assert!(matches!(crossed, Err(Error::Input(text)) if text.contains("intersects")));
    let with_block = |triangle| {
        let corners = [[0.0, -1.0, 0.0], [1.0, -1.0, 0.0], [0.0, -1.0, 1.0]];
        let builder = SceneBuilder::from_toml(SHELF).set("collider.block.mesh", "own");
        builder.mesh("own", &corners, &[triangle]).build()
    };
    assert!(with_block([0, 1, 2]).is_ok());
    assert!(matches!(with_block([0, 1, 7]), Err(Error::Input(text)) if text.contains("vertex 7")));
}
