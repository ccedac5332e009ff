//! Load paths: pressure, and pins and colliders that move.

use super::*;

const BALLOON: &str = r#"
    gravity = [0, 0, 0]
    progressive = { levels = 2, tolerance = 1e-5 }
    [[shell]]
    name = "balloon"
    shape = { type = "sphere", radius = 0.1, edge = 0.012 }
    material = { density = 920, young = 1e6, poisson = 0, thickness = 1e-4 }
    pressure = 200
"#;

#[test]
fn a_balloon_inflates_to_the_neo_hookean_radius_whatever_its_winding() {
    let mut scene = load(BALLOON, &[]);
    for _ in 0..2 {
        let mut solver = on_cpu(&scene);
        finish(&mut solver);
        let (mesh, whole) = (solver.level_meshes().remove(0), scene.shells[0].mesh.area());
        let stretch = (mesh.area() / whole).sqrt();
        let pressure = 1e6 * 1e-4 * (stretch - 1.0 / stretch) / (0.1 * stretch * stretch);
        assert!((pressure / 200.0 - 1.0).abs() < 0.01, "{pressure}");
        Arc::make_mut(&mut scene).shells[0]
            .mesh
            .triangles
            .iter_mut()
            .for_each(|triangle| triangle.swap(0, 1));
    }
}

#[test]
fn pressure_on_an_open_flap_follows_its_normals() {
    let flap = r#"
        gravity = [0, 0, 0]
        progressive = { levels = 2, tolerance = 1e-6 }
        [[shell]]
        name = "flap"
        shape = { type = "sheet", size = [0.2, 0.04], edge = 0.006 }
        material = { preset = "paper", poisson = 0 }
        pressure = 8
        pin = [{ name = "clamp", select.box = [[-1, -1, -1], [-0.09, 1, 1]] }]
    "#;
    let scene = load(flap, &[]);
    let mut solver = on_cpu(&scene);
    let force = finish(&mut solver).reactions[0].force;
    // A uniform pressure's resultant is the pressure times the vector area.
    let mesh = solver.level_meshes().remove(0);
    let doubled = |k: usize| {
        mesh.corners(k)[0].cross(&mesh.corners(k)[1])
            + mesh.corners(k)[2].cross(&(mesh.corners(k)[0] - mesh.corners(k)[1]))
    };
    let expected = 4.0 * (0..mesh.triangles.len()).map(doubled).sum::<Vec3>();
    assert!(
        expected.x < -0.3 * expected.y && (force - expected).norm() < 1e-3 * expected.norm(),
        "{force} {expected}"
    );
}

const PULLED: &str = r#"
    gravity = [0, 0, 0]
    progressive.levels = 2
    [[shell]]
    name = "strip"
    shape = { type = "sheet", size = [0.2, 0.1], edge = 0.01 }
    material = { density = 1000, young = 1e6, poisson = 0, thickness = 1e-3 }
    [[shell.pin]]
    name = "left"
    select.box = [[-1, -1, -1], [-0.0999, 1, 1]]
    [[shell.pin]]
    name = "right"
    select.box = [[0.0999, -1, -1], [1, 1, 1]]
    motion.translate = [0.04, 0, 0]
"#;

#[test]
fn a_moving_pin_feels_the_neo_hookean_force_until_it_is_released() {
    let scene = load(PULLED, &["time={duration=2,fps=1}", "shell.strip.pin.right.release=2"]);
    let mut solver = on_cpu(&scene);
    let held = solver.advance_frame(&mut |_| Ok(())).unwrap().reactions;
    let force = 1e6 / 2.0 * (1.2 - 1.0 / 1.2) * 0.1 * 1e-3;
    assert!(
        (held[1].force.x / force + 1.0).abs() < 0.01
            && (held[0].force.x / force - 1.0).abs() < 0.01,
        "{held:?}"
    );
    assert_eq!(finish(&mut solver).reactions[1].force, Vec3::zeros());
    assert!(farthest_apart(&solver.state.x, &scene.shells[0].mesh.positions) < 1e-4);
}

#[test]
fn pins_along_one_axis_let_a_strip_narrow() {
    let rollers = [
        "shell.strip.pin.left.axes=xy",
        "shell.strip.pin.right.axes=xy",
        "shell.strip.material.poisson=0.4",
    ];
    let scene = load(
        PULLED,
        &[&rollers[..], &["shell.strip.pin.right.motion.translate=[2e-4,0,0]"]].concat(),
    );
    let mut solver = on_cpu(&scene);
    finish(&mut solver);
    let width = solver.level_meshes()[0].bounds().size().z;
    assert!(((1.0 - width / 0.1) / 1e-3 - 0.4).abs() < 0.01, "{width}");
}

#[test]
fn a_half_turn_in_one_frame_is_followed_round_and_not_across() {
    let scene = load(
        PULLED,
        &["shell.strip.pin.right.motion={axis=[1,0,0],angle=180}", "shell.strip.material=cotton"],
    );
    let mut solver = on_cpu(&scene);
    finish(&mut solver);
    let start = &scene.shells[0].mesh.positions;
    // Turning +z about +x takes it through -y.
    let lean: f64 = start.iter().zip(&solver.state.x).map(|(start, now)| start.z * now.y).sum();
    let lean = lean / start.iter().map(|start| start.z * start.z).sum::<f64>();
    assert!(lean < -0.03, "{lean}");
}

#[test]
fn a_soft_sheet_reaches_its_stretch_limit_and_no_level_passes_it() {
    let hung = r#"
        progressive.levels = 3
        [[shell]]
        name = "sheet"
        shape = { type = "sheet", size = [1, 1], edge = 0.04 }
        material = { preset = "cotton", young = 8e3, bend_young = 8e4, stretch_limit = 1.06 }
        pin = [{ select.near = [-0.5, 0, -0.5] }, { select.near = [0.5, 0, -0.5] }]
    "#;
    let scene = load(hung, &[]);
    let mut solver = on_cpu(&scene);
    let mut solved = preview(&mut solver);
    loop {
        assert!(solved.failure.is_none(), "{:?}", solved.failure);
        let strains = solver.problem(&solver.state).model.elements.largest_strains(&solver.state.x);
        let largest = strains.into_iter().fold(0.0, f64::max);
        assert!(largest > 0.04 && largest < 0.06, "{largest}");
        if solver.is_finest() {
            break;
        }
        solved = solver.refine(&mut |_| Ok(())).unwrap();
    }
}

#[test]
fn pins_that_pull_past_the_stretch_limit_are_named() {
    let scene = load(PULLED, &["shell.strip.material.stretch_limit=1.1"]);
    let solved = preview(&mut on_cpu(&scene));
    let message = solved.failure.unwrap().to_string();
    assert_eq!(solved.ending, Ending::Jammed);
    assert!(
        ["frame 1", "pin `right`", "shell `strip`", "stretch limit"]
            .iter()
            .all(|part| message.contains(part)),
        "{message}"
    );
}

const PRESS: &str = r#"
    time = { duration = 1, fps = 4 }
    progressive.levels = 2
    contact.distance = 1e-3
    [[shell]]
    name = "ring"
    shape = { type = "tube", radius = 0.05, height = 0.03, edge = 0.008 }
    rotate = [90, 0, 0]
    translate = [0, 0.052, 0]
    material = "acrylic"
    [[collider]]
    name = "press"
    shape = { type = "box", size = [0.3, 0.02, 0.3] }
    translate = [0, 0.115, 0]
    motion.translate = { times = [0, 1], values = [[0, 0, 0], [0, -0.04, 0]] }
    [[collider]]
    name = "ground"
    shape = { type = "plane" }
"#;

#[test]
fn a_press_arrives_and_the_ground_carries_its_load() {
    let scene = load(PRESS, &[]);
    let mut solver = on_cpu(&scene);
    let reactions = finish(&mut solver).reactions;
    let top = solver.level_meshes()[0].bounds().max.y;
    assert!(top < 0.065 && top > 0.064, "{top}");
    let [up, down] = [reactions[0].force.y, -reactions[1].force.y];
    assert!(
        up > 3.0 * weight(&scene) && ((up + weight(&scene)) / down - 1.0).abs() < 0.01,
        "{up} {down}"
    );
}

#[test]
fn a_press_that_closes_is_named_with_what_it_crushes() {
    let scene = load(PRESS, &["collider.press.motion.translate.values=[[0,0,0],[0,-0.12,0]]"]);
    let solved = preview(&mut on_cpu(&scene));
    let message = solved.failure.unwrap().to_string();
    assert_eq!(solved.ending, Ending::Jammed);
    assert!(
        ["frame 4", "collider `press` stops", "shell `ring`", "`ground`"]
            .iter()
            .all(|part| message.contains(part)),
        "{message}"
    );
}

#[test]
fn a_moving_floor_carries_a_sheet_by_friction() {
    let belt = r#"
        time = { duration = 3, fps = 1 }
        progressive.levels = 2
        [[shell]]
        name = "sheet"
        shape = { type = "sheet", size = [0.2, 0.2], edge = 0.02 }
        translate = [0, 1e-3, 0]
        material = "cotton"
        [[collider]]
        name = "belt"
        shape = { type = "plane" }
        motion.translate = { times = [1, 3], values = [[0, 0, 0], [0.5, 0, 0]] }
    "#;
    let scene = load(belt, &[]);
    let mut solver = on_cpu(&scene);
    finish(&mut solver);
    let centre = solver.level_meshes()[0].bounds().centre();
    assert!((centre.x - 0.5).abs() < 2e-3, "{centre}");
}

#[test]
fn a_collider_goes_its_way_beside_a_shell_that_has_long_been_at_rest() {
    let text = r#"
        progressive.levels = 1
        time = { duration = 40, fps = 1 }
        [[shell]]
        name = "drum"
        shape = { type = "disk", radius = 0.2, edge = 0.05 }
        material = "acrylic"
        pressure = 2000
        pin = [{ select = "boundary" }]
        [[collider]]
        name = "ball"
        shape = { type = "sphere", radius = 0.05, edge = 0.04 }
        translate = [0, 0.3, 0]
        motion.translate = { times = [0, 40], values = [[0, 0, 0], [0, 1, 0]] }
    "#;
    let scene = load(text, &[]);
    let mut solver = on_cpu(&scene);
    finish(&mut solver);
    assert!((solver.level_colliders()[0].bounds().centre().y - 1.3).abs() < 0.005);
}
