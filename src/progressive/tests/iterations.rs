//! Bounds on Newton's iterations. `benches/accelerations.rs` tells which acceleration has ceased to pay.

use super::*;

#[test]
fn small_scenes_take_few_iterations() {
    let cases = [
        ("drape", "sheet", 0.04, 340),
        ("dome", "dome", 0.06, 400),
        ("plate-shear", "plate", 0.05, 260),
    ];
    for (name, shell, edge, most) in cases {
        let count = |factor: f64| {
            let mesh = format!("shell.{shell}.shape.edge={}", factor * edge);
            let scene =
                scene::load(name, &[mesh, "progressive.levels=1".into(), "time.fps=4".into()])
                    .unwrap();
            let (mut solver, mut iterations) = (on_cpu(&scene), 0);
            for _ in 0..scene.time.last_frame {
                let solved = solver.advance_frame(&mut |_| Ok(())).unwrap();
                assert_eq!(solved.ending, Ending::Converged);
                iterations += solved.iterations;
            }
            iterations
        };
        // One run's count can vary by half with the smallest change, so it is the sum over three meshes.
        let counts = [0.96, 1.0, 1.04].map(count);
        assert!(counts.iter().sum::<usize>() <= most, "{name}: {counts:?}");
    }
}
