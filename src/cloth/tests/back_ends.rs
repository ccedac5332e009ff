//! The GPU's stages against the CPU's, on the same inputs.

use super::adaptation::{GATHERED, HANGING};
use super::*;
use crate::agreement::Agreement;
use crate::gpu::tests::gpu;

fn assert_agreement(scene: &Arc<Scene>, frames: usize) {
    let (agreement, profile) = (Agreement::default(), Profile::default());
    let mut solver = start_on(
        scene,
        Backend::twin(&gpu(), adaptation(scene), [&profile; 2], &agreement).unwrap(),
    );
    solver.go_to(frames);
    for (stage, limit) in [("conjugate_gradients", 1e-3), ("curvature", 1e-4)] {
        let error = agreement.error(stage).unwrap().overall();
        assert!(error < limit, "{stage}: {error}");
    }
}

#[test]
fn both_agree_on_flat_cloth_that_wrinkles_and_touches() {
    let settings = format!(
        "{HANGING} collider.ground.translate=[0,-0.203,0] ~.material.young_weft=3e5 ~.warp=[1,1,0] ~.material.damping=0.002"
    );
    assert_agreement(&sheet(&format!("{GATHERED}\n{GROUND}"), &settings), 4);
}

#[test]
fn both_agree_on_hinges_beside_flat_cloth_far_from_the_origin() {
    let ball = "pin = [{ select = 'boundary', axes = 'xy' }]\n[[shell]]\nname = 'ball'\nmaterial = { preset = 'denim', bend_young = 1e9 }\n\
                shape = { type = 'sphere', radius = 0.08, edge = 0.04 }\ntranslate = [100, 0.1, 0]\nvelocity = [0, -1, 0]";
    assert_agreement(&sheet(ball, "~.translate=[100,0,0] cloth.generations=2"), 2);
}

/// With the diagonal alone they would be four times as many.
#[test]
fn on_both_a_mesh_four_times_as_fine_takes_not_twice_the_iterations() {
    for gpu in [None, Some(gpu())] {
        let [coarse, fine] = [0.02, 0.005].map(|edge| {
            let settings =
                format!("~.shape.edge={edge} ~.rotate=[90,0,0] time.step=0.01 time.fps=100");
            let scene =
                sheet("pin = [{ select = { box = [[-1, 0.199, -1], [1, 1, 1]] } }]", &settings);
            let on_gpu = |gpu| Backend::gpu(gpu, adaptation(&scene), &Profile::default()).unwrap();
            let mut solver =
                gpu.as_ref().map_or_else(|| start(&scene), |gpu| start_on(&scene, on_gpu(gpu)));
            solver.advance_frame(&mut |_| Ok(())).unwrap().linear_iterations
        });
        assert!(fine < 2 * coarse, "{coarse} {fine}");
    }
}
