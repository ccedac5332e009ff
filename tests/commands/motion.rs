//! The results of things that move.

use crate::workshop::{LIFT, Workshop, assert_near};

#[test]
fn a_moving_collider_is_written_where_it_is() {
    let shop = Workshop::new();
    shop.plica(&format!("run shelf.toml --out o {LIFT}"), 0);
    let table = shop.columns("o/frames.csv");
    for frame in 0..4 {
        let rise = 0.16 * frame as f64 / 3.0;
        assert_near(
            shop.mesh(&format!("o/frames/block.{frame:04}.ply")).lowest(),
            rise - 0.25,
            1e-12,
        );
        assert_near(table["block.displacement_y"][frame], rise, 1e-12);
    }
    for file in ["levels/block.0", "levels/block.1", "final/block"] {
        assert_near(shop.mesh(&format!("o/{file}.ply")).lowest(), -0.09, 1e-12);
    }
    assert!(shop.columns("o/final/frames.csv")["block.force_y"][0] < 0.0);
}

#[test]
fn a_pin_reports_the_mean_displacement_of_its_vertices() {
    let shop = Workshop::new();
    let motion = "shell.card.pin.clamp.motion";
    shop.plica(&format!("run shelf.toml --out o --set {motion}.translate=[0.01,0.02,0]"), 0);
    for table in ["o/frames.csv", "o/final/frames.csv"].map(|file| shop.columns(file)) {
        assert_near(*table["clamp.displacement_x"].last().unwrap(), 0.01, 1e-9);
        assert_near(*table["clamp.displacement_y"].last().unwrap(), 0.02, 1e-9);
    }
    assert_eq!(shop.columns("o/frames.csv")["clamp.displacement_y"][0], 0.0);
}

#[test]
fn in_every_solver_a_motion_that_starts_away_from_rest_gets_there_by_frame_1() {
    let shop = Workshop::new();
    let scene = r#"
        gravity = [0, 0, 0]
        time = { duration = 0.2, fps = 10 }
        [[shell]]
        name = "card"
        shape = { type = "sheet", size = [0.1, 0.1], edge = 0.025 }
        material = "rubber"
        pin = [{ name = "all", select = "boundary", motion.translate = [0, 0.03, 0] }]
        [[collider]]
        name = "block"
        shape = { type = "box", size = [0.1, 0.1, 0.1] }
        translate = [0, -0.3, 0]
        motion.translate = { times = [0, 0.2], values = [[0, 0.1, 0], [0, 0.14, 0]] }
    "#;
    for solver in ["'progressive'", "'cloth'", "'mpm'\ngrid.cell = 0.025"] {
        shop.write("jump.toml", format!("solver = {solver}\n{scene}"));
        shop.plica("run jump.toml --out o", 0);
        let table = shop.columns("o/frames.csv");
        for (frame, (pin, block)) in
            [(0.0, 0.0), (0.03, 0.12), (0.03, 0.14)].into_iter().enumerate()
        {
            assert_near(table["all.displacement_y"][frame], pin, 1e-6);
            assert_near(table["block.displacement_y"][frame], block, 1e-12);
            let mesh = shop.mesh(&format!("o/frames/block.{frame:04}.ply"));
            assert_near(mesh.lowest(), block - 0.35, 1e-12);
        }
    }
}
