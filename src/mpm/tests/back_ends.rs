use super::*;
use crate::agreement::Agreement;
use crate::error::Error;
use crate::gpu::tests::small_gpu;

/// Every material at once, thrown together on a tilted sheet that turns.
fn medley(more: &[&str]) -> Arc<Scene> {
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
    block(
        &[
            &[
                &particles,
                SHEET,
                turn,
                "grid.domain=[[-0.1,-1,-1],[1,1,1]]",
                "time={duration=0.01,fps=100}",
            ],
            more,
        ]
        .concat(),
    )
}

#[test]
fn every_stage_agrees_between_the_back_ends() {
    let forms: [&[&str]; 7] = [
        &[],
        &["grid.dimension=2", "grid.transfer=polypic", "grid.modes=9", "grid.damping=0.2"],
        &["grid.dimension=2", "grid.transfer=flip", "grid.kernel=cubic"],
        &["grid.dimension=2", "grid.transfer=polypic", "grid.kernel=linear"],
        &["grid.dimension=2", "grid.integrator=implicit", "time={duration=0.002,fps=500}"],
        // Among planes alone, the GPU's `g2p` goes cell by cell.
        &[GROUND],
        &[GROUND, "grid.dimension=2", "grid.transfer=flip", "grid.kernel=cubic"],
    ];
    for form in forms {
        let (scene, agreement) = (medley(form), Agreement::default());
        let mut solver = solver(&scene, &back_ends()[1]).unwrap();
        solver.advance_frame(&mut |_| Ok(())).unwrap();
        solver.probe([&Profile::default(); 2], &agreement).unwrap();
        let limit = if form.contains(&"grid.integrator=implicit") { 5e-3 } else { 1e-4 };
        for stage in ["binning", "p2g", "grid_update", "g2p"] {
            let error = agreement.error(stage).unwrap().worst;
            assert!(error < limit, "{form:?} {stage}: {error}");
        }
        let [_, on_cpu] = ends(&scene, &None);
        for (ours, theirs) in solver.diagnostics().clouds.iter().zip(&on_cpu.clouds) {
            assert!(
                ours.points.iter().zip(&theirs.points).all(|(a, b)| (a - b).norm() < 1e-4),
                "{form:?}"
            );
        }
    }
}

#[test]
fn neither_threads_nor_saving_change_a_bit() {
    let scene = medley(&["particles.b1.emit={}", "time.duration=0.03"]);
    back_ends().iter().for_each(|gpu| assert_repeatable(&scene, gpu));
}

#[test]
fn particles_past_one_binding_go_in_batches_and_blocks_grow() {
    let burst = block(&[
        GROUND,
        "particles.block.per_axis=4",
        "particles.block.material={preset='water',young=1e4}",
        "particles.block.angular_velocity=[0,2000,0]",
        "time.duration=0.05",
    ]);
    let [cpu, batched] = [None, Some(small_gpu())].map(|gpu| run(&burst, &gpu).pop().unwrap());
    assert!(cpu.points().len() * 128 > 1 << 20);
    assert!(cpu.points().iter().zip(batched.points()).all(|(a, b)| (a - b).norm() < 1e-4));
    assert_near(batched.forces[0].y, cpu.forces[0].y, 1e-2);
}

#[test]
fn a_blow_up_names_its_cause_and_the_last_good_frame() {
    let falling =
        block(&["gravity=[0,-100,0]", "time.step=1e-3", "particles.block.material.young=1e4"]);
    let struck = block(&[
        GROUND,
        "collider.ground.motion.translate={times=[0,1],values=[[0,0,0],[0,50,0]]}",
        "time.step=1e-3",
    ]);
    for gpu in back_ends() {
        for (scene, words) in [(&falling, "good frame is 2"), (&struck, "good frame is 0")] {
            let Some(Error::Simulation(text)) = try_run(scene, &gpu).err() else {
                panic!("it went on")
            };
            assert!(text.contains(words) && text.contains("time.step"), "{text}");
        }
    }
}

#[test]
fn a_state_of_format_1_gives_back_its_particles() {
    let [restored, fresh] = stored_and_fresh("particles");
    assert_near(restored.kinetic_energy, fresh.kinetic_energy, 0.01);
    assert_near(restored.elastic_energy, fresh.elastic_energy, 0.01);
}
