//! Any sequence of refinements and coarsenings keeps the mesh sound, and can be undone.

use std::collections::BTreeSet;

use super::*;
use crate::geometry::random::Random;
use crate::scene::{self, Scene};

/// Objects to this share of the changes, at random.
struct Fickle(Random, f64);

impl Guard for Fickle {
    fn allows(&mut self, _: &Mesh, _: &Sweep) -> bool {
        self.0.between(0.0, 1.0) >= self.1
    }

    fn note(&mut self, _: &Mesh, _: &[u32]) {}
}

const SHAPES: [&str; 5] = [
    "{ type = 'sheet', size = [1, 0.7], edge = 0.3 }",
    "{ type = 'sheet', size = [1, 0.1], edge = 5 }",
    "{ type = 'box', size = [1, 0.7, 0.5], edge = 0.6 }",
    "{ type = 'sphere', radius = 0.5, edge = 0.25 }",
    "{ type = 'tube', radius = 0.5, height = 0.4, edge = 0.2 }",
];

/// Its texture is a projection, torn where x is 0, and the part past x = 0.1 is pinned.
fn scene_of(shape: &str) -> Scene {
    let text = format!(
        "solver = 'cloth'\n[[shell]]\nname = 'cloth'\nshape = {shape}\nmaterial = 'cotton'\n\
         pin = [{{ select = {{ box = [[0.1, -9, -9], [9, 9, 9]] }} }}]"
    );
    let mut scene = Scene::clone(&scene::from_toml("mesh", &text, &[]).unwrap());
    let shell = &mut scene.shells[0];
    let uvs = (0..shell.mesh.triangles.len()).map(|triangle| {
        let corners = shell.mesh.corners(triangle);
        let island = if corners.iter().sum::<Vec3>().x < 0.0 { 0.0 } else { 10.0 };
        corners.map(|point| [(island + point.x) as f32, point.z as f32])
    });
    shell.cloth.uvs = uvs.collect();
    scene
}

/// The cloth's area, that of the island past x = 0, and its momentum.
fn totals(mesh: &Mesh) -> [f64; 5] {
    let island =
        mesh.present_faces().filter(|(_, face)| face.uvs[0][0] > 5.0).map(|(_, face)| face.area);
    let momentum: Vec3 = mesh.vertices.iter().map(|(_, vertex)| vertex.area * vertex.v).sum();
    [
        mesh.vertices.iter().map(|(_, vertex)| vertex.area).sum(),
        island.sum(),
        momentum.x,
        momentum.y,
        momentum.z,
    ]
}

fn assert_sound(mesh: &Mesh) {
    let (mut edges, mut areas) = (BTreeSet::new(), vec![0.0; mesh.vertices.bound()]);
    for (number, face) in mesh.present_faces() {
        let root = area_vector(mesh.at_rest(&mesh.faces[face.root]));
        assert!(
            area_vector(mesh.at_rest(face)).dot(&root) > 0.0 && face.generation <= mesh.deepest
        );
        for k in 0..3 {
            let (vertex, [from, to]) = (&mesh.vertices[face.corners[k]], face.edge(k));
            assert!(mesh.vertices.contains(from) && edges.insert([from, to]));
            areas[face.corners[k] as usize] += face.area / 3.0;
            assert!(mesh.fan(face.corners[k]).any(|found| found == (number, k)));
            let island = if face.uvs[0][0] > 5.0 { 10.0 } else { 0.0 };
            assert!((f64::from(face.uvs[k][0]) - island - vertex.start.x).abs() < 1e-5);
            assert!(vertex.group == 0 || vertex.start.x >= 0.1);
            if face.across[k] == NONE {
                assert!(face.seams[k]);
                continue;
            }
            let other = &mesh.faces[face.across[k]];
            let back = other.find_edge([to, from]).unwrap();
            assert!(
                other.is_present()
                    && other.across[back] == number
                    && other.seams[back] == face.seams[k]
            );
            assert!(
                face.generation.abs_diff(other.generation) <= if face.seams[k] { 4 } else { 2 }
            );
        }
    }
    assert!(mesh.vertices.iter().all(|(k, vertex)| (vertex.area - areas[k as usize]).abs() < 1e-12 && vertex.area > 0.0));
}

#[test]
fn any_sequence_of_changes_is_sound_and_returns_to_the_base_mesh() {
    for seed in 0..20 {
        let (mut random, mut mesh) = (
            Random::new(seed),
            Mesh::new(&scene_of(SHAPES[seed as usize % 5]), 5 + seed as u8 % 4),
        );
        (0..mesh.vertices.len() as u32)
            .for_each(|vertex| mesh.vertices[vertex].v = random.in_cube());
        let (base, mut guard) = (mesh.clone(), Fickle(Random::new(seed), 0.1 * (seed % 3) as f64));
        let mut deepest = 0;
        for round in 0..400 {
            let mut faces = Vec::from_iter(
                mesh.present_faces().map(|(number, face)| (face.generation, number)),
            );
            faces.sort_unstable();
            deepest = deepest.max(faces[faces.len() - 1].0);
            let splits = Vec::from_iter(mesh.splits());
            // Mostly among the deepest, where the most depends on the rest.
            let mut pick =
                |count: usize| (random.between(0.0, 1.0).powf(0.2) * count as f64) as usize;
            match splits.is_empty() || round % 5 < 2 {
                true => mesh.refine(faces[pick(faces.len())].1, &mut guard),
                false => mesh.coarsen(splits[pick(splits.len())].0, |_| true, &mut guard),
            };
            if round % 20 == 0 {
                assert_sound(&mesh);
            }
        }
        assert!(deepest >= 4, "{seed}");
        guard.1 = 0.0;
        for _ in 0..50 {
            Vec::from_iter(mesh.splits())
                .into_iter()
                .for_each(|(split, ..)| _ = mesh.coarsen(split, |_| true, &mut guard));
        }
        assert_sound(&mesh);
        assert!(mesh.faces.iter().eq(base.faces.iter()) && mesh.changes.len() == 0, "{seed}");
        assert_eq!(mesh.vertices.len(), base.vertices.len());
        assert!(
            totals(&mesh).iter().zip(totals(&base)).all(|(now, then)| (now - then).abs() < 1e-12)
        );
    }
}

#[test]
fn two_generations_triple_the_faces_and_keep_seams_creases_and_pins() {
    for shape in SHAPES {
        let mut mesh = Mesh::new(&scene_of(shape), 6);
        let (faces, before) = (mesh.faces.len(), totals(&mesh));
        let pinned = |mesh: &Mesh| {
            let is_pinned = |face: &Face| face.corners.iter().all(|&k| mesh.vertices[k].group != 0);
            mesh.present_faces()
                .filter(|(_, face)| is_pinned(face))
                .map(|(_, face)| face.area)
                .sum::<f64>()
        };
        let held = pinned(&mesh);
        crate::cloth::adapt::refine_all(&mut mesh, 6, &mut Fickle(Random::new(0), 0.0));
        assert_sound(&mesh);
        assert_eq!(mesh.present_faces().count(), 27 * faces, "{shape}");
        assert!(totals(&mesh).iter().zip(before).all(|(now, then)| (now - then).abs() < 1e-12));
        assert!((pinned(&mesh) - held).abs() < 0.03 * before[0], "{shape}");
        // A flip across a crease would cut off the corner, and lose area.
        let area: f64 = mesh
            .present_faces()
            .map(|(_, face)| area_vector(mesh.at_rest(face)).norm() / 2.0)
            .sum();
        assert!(!shape.contains("box") || (area - before[0]).abs() < 1e-12);
    }
}
