//! What must change no bit.

use super::*;

const RAMP: [&str; 2] =
    ["time={duration=2,fps=1}", "gravity={times=[0,2],values=[[0,0,0],[0,-9.81,0]]}"];

#[test]
fn saving_and_loading_the_state_between_any_two_solves() {
    let scene = load(DRAPE, &RAMP);
    let mut unbroken = on_cpu(&scene);
    finish(&mut unbroken);

    let mut saved = serde_json::to_string(on_cpu(&scene).state()).unwrap();
    for solve in 0..3 {
        let mut solver = on_cpu(&scene);
        solver.state = serde_json::from_str(&saved).unwrap();
        if solve < 2 {
            solver.advance_frame(&mut |_| Ok(()))
        } else {
            solver.refine(&mut |_| Ok(()))
        }
        .unwrap();
        saved = serde_json::to_string(solver.state()).unwrap();
    }
    assert!(saved == serde_json::to_string(unbroken.state()).unwrap());
}

/// The mesh is large enough for every parallel loop to split, and for iterations on patches.
#[test]
fn the_number_of_threads() {
    let scene = load(DRAPE, &["shell.sheet.shape.edge=0.011"]);
    let [one, three] = [1, 3].map(|threads| {
        rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap().install(|| {
            let mut solver = on_cpu(&scene);
            finish(&mut solver);
            solver.state
        })
    });
    assert!(one == three);
}
