use super::*;
use crate::error::Error;
use crate::gpu::tests::small_gpu;

/// Every material at once, thrown together on a tilted sheet that turns.
fn medley(more: &str) -> Arc<Scene> {
    let materials = [
        "'jelly'",
        "'sand'",
        "'snow'",
        "{preset='water',young=1e5}",
        "{preset='jelly',model='metal',yield_stress=2e3,damping=1e-4}",
    ];
    let bodies = materials.iter().zip(0..).map(|(material, k)| {
        let (x, velocity) = (0.035 * f64::from(k - 2), 0.3 * f64::from(2 - k));
        format!("{{name='b{k}',shape={{type='sphere',radius=0.02}},translate=[{x},0.022,0],velocity=[{velocity},-1,0],material={material}}}")
    });
    let particles = format!("particles=[{}]", Vec::from_iter(bodies).join(","));
    let turn = "collider.ground.motion={axis=[0,0,1],angle={times=[0,1],values=[3,90]}}";
    let room = "grid.domain=[[-0.1,-1,-1],[1,1,1]]";
    block(&[&particles, SHEET, turn, room, "time={duration=0.01,fps=100}", more])
}

#[test]
fn every_stage_agrees_between_the_back_ends() {
    for (form, limit) in [
        ("", 1e-4),
        ("grid.dimension=2 grid.transfer=polypic grid.modes=9 grid.damping=0.2", 1e-4),
        ("grid.dimension=2 grid.transfer=flip grid.kernel=cubic", 1e-4),
        ("grid.dimension=2 grid.transfer=polypic grid.kernel=linear", 1e-4),
        ("grid.dimension=2 grid.integrator=implicit time={duration=0.002,fps=500}", 5e-3),
        // Among planes alone, the GPU's `g2p` goes cell by cell.
        (GROUND, 1e-4),
        (&format!("{GROUND} grid.dimension=2 grid.transfer=flip grid.kernel=cubic"), 1e-4),
    ] {
        let scene = medley(form);
        let on_gpu = assert_stages_agree(&scene, "binning p2g grid_update g2p", limit, form);
        for (ours, theirs) in on_gpu.diagnostics().clouds.iter().zip(&last(&scene, &None).clouds) {
            assert!(all_within(1e-4, &ours.points, &theirs.points), "{form}");
        }
    }
}

#[test]
fn neither_threads_nor_saving_change_a_bit() {
    let scene = medley("particles.b1.emit={} time.duration=0.03");
    back_ends().iter().for_each(|gpu| _ = assert_repeatable(&scene, gpu));
}

#[test]
fn particles_past_one_binding_go_in_batches_and_blocks_grow() {
    let water = "~.per_axis=4 ~.material={preset='water',young=1e4}";
    let burst = block(&[GROUND, water, "~.angular_velocity=[0,2000,0] time.duration=0.05"]);
    let [cpu, batched] = [None, Some(small_gpu())].map(|gpu| last(&burst, &gpu));
    assert!(cpu.points().len() * 128 > 1 << 20);
    assert!(all_within(1e-4, cpu.points(), batched.points()));
    assert_near(batched.forces[0].y, cpu.forces[0].y, 1e-2);
}

#[test]
fn a_blow_up_names_its_cause_and_the_last_good_frame() {
    let falling = block(&["gravity=[0,-100,0]", "time.step=1e-3", "~.material.young=1e4"]);
    let blow = "collider.ground.motion.translate={times=[0,1],values=[[0,0,0],[0,50,0]]}";
    let struck = block(&[GROUND, blow, "time.step=1e-3"]);
    for (gpu, (scene, words)) in on_both([(&falling, "frame is 2"), (&struck, "frame is 0")]) {
        let Err(Error::Simulation(text)) = try_run(scene, &gpu) else { panic!("it went on") };
        assert!(text.contains(&format!("good {words}")) && text.contains("time.step"), "{text}");
    }
}

#[test]
fn a_state_of_format_1_gives_back_the_energies_that_it_had() {
    #[derive(serde::Deserialize)]
    struct Stored {
        states: States,
    }
    #[derive(serde::Deserialize)]
    struct States {
        mpm: State,
    }
    for (name, kinetic, elastic) in [
        ("particles", 6.479e-3, 2.651e-2),
        ("subdivided", 4.213e-5, 3.130e-4),
        ("bodies", 2.910e-4, 8.434e-4),
        ("liquid", 0.2659, 0.0),
    ] {
        let file = format!("{}/tests/fixtures/version-1/{name}", env!("CARGO_MANIFEST_DIR"));
        let scene = scene::load(format!("{file}.toml"), &[]).unwrap();
        let bytes = std::fs::read(format!("{file}.state")).unwrap();
        let mut solver = solver(&scene, &None).unwrap();
        solver.restore(sealed::decode::<Stored>(&bytes).unwrap().states.mpm);
        assert_near(solver.diagnostics().sums.kinetic_energy, kinetic, 0.02);
        assert_near(solver.diagnostics().sums.elastic_energy, elastic, 0.02);
    }
}
