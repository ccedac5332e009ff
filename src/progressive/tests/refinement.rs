//! Prolongation and safe expansion.

use super::*;
use crate::contact::{ContactStages, CpuContact, Sweep};
use crate::progressive::Backend;
use crate::progressive::expansion::Expansion;
use crate::progressive::state::State;

#[test]
fn an_unloaded_curved_shell_is_at_rest_on_every_level() {
    let pumpkin = r#"
        gravity = [0, 0, 0]
        progressive.levels = 3
        [[shell]]
        name = "pumpkin"
        material = "acrylic"
        [shell.shape]
        type = "revolve"
        profile = [[0, -0.08], [0.07, -0.09], [0.12, -0.03], [0.12, 0.03], [0.07, 0.09], [0.02, 0.07]]
        lobes = { count = 6, depth = 0.1 }
        edge = 0.012
    "#;
    let scene = load(pumpkin, &[]);
    let mut solver = on_cpu(&scene);
    assert_eq!(solver.levels(), 3);
    preview(&mut solver);
    for level in 0..3 {
        let drift = farthest_apart(&solver.full_positions()[0], &scene.shells[0].mesh.positions);
        assert!(drift < 1e-9, "{drift} on level {level}");
        if !solver.is_finest() {
            assert_eq!(solver.refine(&mut |_| Ok(())).unwrap().ending, Ending::Converged);
        }
    }
}

/// A second sheet, turned, lies on the first.
const BLANKET: &str = r#"
    [[shell]]
    name = "blanket"
    shape = { type = "sheet", size = [0.3, 0.3], edge = 0.02 }
    rotate = [0, 30, 0]
    translate = [0, 0.24, 0]
    material = "denim"
"#;

/// The least gap between offsets in full, over the contact distance.
fn tightest_gap(solver: &Solver, state: &State) -> f64 {
    let (surface, mut stages) =
        (solver.problem(state).surface, CpuContact::new(&Profile::default()));
    stages.set_surface(&surface).unwrap();
    let still = vec![Vec3::zeros(); state.x.len()];
    stages.set_path(&state.x, &still).unwrap();
    stages.find_pairs(Sweep::whole(&state.x, &still, 0.0)).unwrap();
    let contacts = stages.contacts(state.barrier).unwrap();
    contacts.iter().map(|contact| contact.relative_gap(&surface, 1.0)).reduce(f64::min).unwrap()
}

#[test]
fn expansion_under_tight_contact_leaves_no_crossing_and_nears_the_prolongation() {
    let scene = load(&format!("{DRAPE}{BLANKET}"), &["contact.distance=2e-4"]);
    let (mut solver, profile) = (on_cpu(&scene), Profile::default());
    preview(&mut solver);
    assert!(tightest_gap(&solver, &solver.state) < 1.0);
    let mut backend = Backend::cpu(&profile);
    let expansion =
        Expansion::new(&solver.world, &solver.hierarchy, &solver.state, &mut backend, &profile);
    let fine = expansion.run().unwrap().unwrap();
    assert_eq!(solver.first_crossing(&fine), None);
    assert!(tightest_gap(&solver, &fine) > 0.0);

    let targets = solver.full_positions().concat();
    let mut prolonged = fine.clone();
    prolonged.x[..targets.len()].copy_from_slice(&targets);
    assert!(solver.first_crossing(&prolonged).is_some(), "the scene must need a safe expansion");
    let missed: f64 = targets.iter().zip(&fine.x).map(|(target, x)| (target - x).norm()).sum();
    assert!(missed / (targets.len() as f64) < 0.1 * 0.02, "{missed}");
}

#[test]
fn offsets_of_half_an_edge_are_whole_after_refinement() {
    let overrides = [
        "shell.sheet.offset=0.01",
        "shell.blanket.offset=0.01",
        "shell.sheet.translate=[0,0.215,0]",
    ];
    let scene = load(&format!("{DRAPE}{BLANKET}"), &overrides);
    let mut solver = on_cpu(&scene);
    finish(&mut solver);
    assert_eq!(solver.levels(), 2);
    let gap = tightest_gap(&solver, &solver.state);
    assert!(gap > 0.0 && gap < 1.0, "{gap}");
    let [sheet, blanket] = [0, 1].map(|shell| solver.full_positions().swap_remove(shell));
    let distances = sheet.iter().flat_map(|a| blanket.iter().map(move |b| (a - b).norm()));
    assert!(distances.fold(f64::MAX, f64::min) > 0.02);
}

#[test]
fn pins_are_exactly_home_after_refinement() {
    let hammock = r#"
        progressive.levels = 3
        [[shell]]
        name = "hammock"
        shape = { type = "disk", radius = 0.2, edge = 0.012 }
        material = "rubber"
        pin = [{ select = "boundary" }]
    "#;
    let scene = load(hammock, &[]);
    let mut solver = on_cpu(&scene);
    finish(&mut solver);
    let (shell, x) = (&scene.shells[0], &solver.state.x);
    assert!(
        shell.pins[0].vertices.iter().all(|&v| x[v as usize] == shell.mesh.positions[v as usize])
    );
    assert!(x.iter().any(|point| point.y < -0.02));
}

#[test]
fn a_level_solved_again_from_the_start_is_the_direct_solve() {
    let scenes = [2, 1].map(|levels| load(DRAPE, &[&format!("progressive.levels={levels}")]));
    let [mut fallback, mut direct] = scenes.each_ref().map(on_cpu);
    preview(&mut fallback);
    fallback.replay(1, &mut |_| Ok(())).unwrap();
    finish(&mut direct);
    assert_eq!(fallback.state.x, direct.state.x);
}

/// The fine mesh's foot reaches below the coarse one's, so that the ground cramps the expansion.
#[test]
fn refinement_does_not_shift_a_stiff_shell_that_friction_holds() {
    let pot = r#"
        gravity = [2, -9.6, 0]
        progressive = { levels = 2, ratio = 8 }
        [[shell]]
        name = "pot"
        material = "acrylic"
        translate = [0, 5e-4, 0]
        shape = { type = "revolve", profile = [[0, 0.01], [0.06, 0.01], [0.07, 0], [0.08, 0.01], [0.08, 0.05]], edge = 0.008 }
        [[collider]]
        name = "ground"
        shape = { type = "plane" }
    "#;
    let scene = load(pot, &[]);
    let mut solver = on_cpu(&scene);
    finish(&mut solver);
    let moved = farthest_apart(&solver.full_positions()[0], &scene.shells[0].mesh.positions);
    assert!(moved < 2e-3, "{moved}");
}

#[test]
fn a_barrier_that_was_left_too_stiff_softens_again_which_saves_iterations() {
    let scene = load(DRAPE, &[]);
    let mut solver = on_cpu(&scene);
    preview(&mut solver);
    let fitting = solver.state.barrier.force;
    solver.state.barrier.force *= 1000.0;
    let too_stiff = solver.state.clone();
    let softened = solver.refine(&mut |_| Ok(())).unwrap();
    assert_eq!(softened.ending, Ending::Converged);
    assert!(solver.state.barrier.force < 2.0 * fitting, "{}", solver.state.barrier.force / fitting);

    solver.state = too_stiff;
    solver.leave_out(crate::progressive::Acceleration::SofterBarrier);
    assert!(solver.refine(&mut |_| Ok(())).unwrap().iterations > softened.iterations);
}
