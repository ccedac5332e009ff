//! Where the mesh changes, and that doing so does no harm.

use super::super::adapt::refine_all;
use super::super::assembler::Assembler;
use super::super::fabric::Fabric;
use super::super::guard::RemeshingGuard;
use super::super::mesh::Mesh;
use super::*;
use crate::geometry::TriMesh;
use crate::geometry::intersection::crossing_pairs;
use crate::geometry::random::Random;
use crate::io::sealed;

/// It hangs by two corners, of which one goes in and comes back.
pub(super) const GATHERED: &str = "pin = [{ select.near = [-0.2, 0.2, 0] }, { select.near = [0.2, 0.2, 0], \
    motion.translate = { times = [0, 0.3, 0.5, 0.8], values = [[0, 0, 0], [-0.25, 0, 0], [-0.25, 0, 0], [0, 0, 0]] } }]";
pub(super) const HANGING: &str =
    "~.rotate=[90,0,0] gravity=[0,-9.81,0.5] drag=5 cloth={generations=4}";

#[test]
fn curvature_is_that_of_a_cylinder_at_every_generation() {
    for generations in [0, 2, 4] {
        let scene = sheet("", &format!("cloth={{generations={generations},uniform=true}}"));
        let solver = start(&scene);
        let rolled = Vec::from_iter(
            solver
                .points()
                .iter()
                .map(|p| Vec3::new((2.0 * p.x).sin() / 2.0, (2.0 * p.x).cos() / 2.0, p.z)),
        );
        let inner = (0..rolled.len()).filter(|&k| solver.x[k].amax() < 0.13);
        inner.for_each(|k| assert_near(solver.fabric.curvature(k, &rolled), 1.0, 0.05));
        // A border is no fold.
        assert!((0..rolled.len()).all(|k| solver.fabric.curvature(k, solver.points()) < 1e-9));
    }
}

#[test]
fn folds_are_refined_and_coarsened_again_when_they_go() {
    let scene = sheet(GATHERED, HANGING);
    let mut solver = start(&scene);
    let base = solver.fabric.triangles.len();
    solver.go_to(10);
    let gathered = solver.fabric.triangles.len();

    let mut afresh = Fabric::default();
    let all = Vec::from_iter(solver.state.mesh.present_faces().map(|(number, _)| number));
    Assembler::new(&scene).assemble(
        &solver.state.mesh,
        &all,
        &crate::boundary::Pinning::at(&scene, 0.0),
        &mut afresh,
    );
    assert_eq!(format!("{:?}", afresh.spokes), format!("{:?}", solver.fabric.spokes));

    solver.go_to(40);
    let last = solver.fabric.triangles.len();
    assert!(
        gathered > 2 * base && last < base + (gathered - base) / 3,
        "{base}, {gathered}, {last}"
    );
    assert_near(solver.sums().mass, MASS, 1e-12);
}

#[test]
fn no_change_makes_an_intersection_between_crumpled_layers() {
    let upper = "[[shell]]\nname = 'upper'\nshape = { type = 'disk', radius = 0.19, edge = 0.05 }\nmaterial = 'silk'\ntranslate = [0, 0.001, 0]";
    let scene = sheet(upper, "contact.distance=1e-4");
    let crossings = |mesh: &Mesh| {
        let positions = (0..mesh.vertices.bound() as u32).map(|k| mesh.vertices[k].x).collect();
        let triangles = mesh.present_faces().map(|(_, face)| face.corners).collect();
        let mesh = TriMesh { positions, triangles };
        crossing_pairs(&mesh, mesh.triangles.len()).len()
    };
    let (mut mesh, mut random) = (Mesh::new(&scene, 4), Random::new(5));
    // Each vertex takes random steps, mostly toward the other layer, as far as they cross nothing.
    let mut crumple = |mesh: &mut Mesh, steps: usize| {
        for vertex in (0..mesh.vertices.bound() as u32).cycle().take(steps) {
            let before = mesh.vertices[vertex].x;
            let toward_other = if mesh.vertices[vertex].shell == 0 { 1.0 } else { -1.0 };
            mesh.vertices[vertex].x.y += toward_other * random.between(-0.003, 0.006);
            if crossings(mesh) > 0 {
                mesh.vertices[vertex].x = before;
            }
        }
    };
    crumple(&mut mesh, 1000);
    let mut guard = RemeshingGuard::new(&scene, &TriMesh::default());
    refine_all(&mut mesh, 2, &mut guard);
    let odd = mesh.present_faces().filter(|(_, face)| face.generation == 1).count();
    assert_eq!(crossings(&mesh), 0);
    assert!(odd > 0 && odd < mesh.present_faces().count(), "{odd}");

    crumple(&mut mesh, 700);
    guard.begin(&[]);
    let splits = Vec::from_iter(mesh.splits());
    let undone = splits.iter().filter(|split| mesh.coarsen(split.0, |_| true, &mut guard)).count();
    assert!(
        crossings(&mesh) == 0 && undone > splits.len() / 4 && undone < splits.len(),
        "{undone}"
    );
}

#[test]
fn neither_saving_the_state_nor_the_threads_change_a_bit() {
    let scene = sheet(
        &format!("{GATHERED}\n{GROUND}"),
        &format!(
            "{HANGING} collider.ground.translate=[0,-0.203,0] cloth={{generations=6,curvature=[2,4]}}"
        ),
    );
    let mut whole = start(&scene);
    whole.go_to(5);
    let saved = sealed::encode(whole.state());
    whole.go_to(7);
    let resume = || {
        let mut resumed = start(&scene);
        resumed.restore(sealed::decode(&saved).unwrap()).unwrap();
        resumed.go_to(7);
        resumed.state
    };
    let alone = rayon::ThreadPoolBuilder::new().num_threads(1).build().unwrap();
    assert!(whole.points().len() > 1600 && alone.install(resume) == whole.state);
}

#[test]
fn a_state_of_format_1_gives_back_its_cloth() {
    #[derive(serde::Deserialize)]
    struct Stored {
        states: States,
    }
    #[derive(serde::Deserialize)]
    struct States {
        cloth: crate::cloth::State,
    }
    let folder = std::path::Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/fixtures/version-1");
    let scene = scene::load(folder.join("cloth.toml"), &[]).unwrap();
    let stored: Stored =
        sealed::decode(&std::fs::read(folder.join("cloth.state")).unwrap()).unwrap();
    let mut restored = start(&scene);
    restored.restore(stored.states.cloth).unwrap();
    assert!(restored.points().len() > scene.shells[0].mesh.positions.len());
    assert_near(restored.sums().kinetic_energy, finish(&scene).sums().kinetic_energy, 0.03);
}
