use nalgebra::Rotation3;

use super::*;
use crate::geometry::TriMesh;
use crate::geometry::closest::{point_triangle, segment_segment};
use crate::geometry::random::Random;

/// The distance between triangles, by other means than the predicates.
fn distance(a: &[Vec3; 3], b: &[Vec3; 3]) -> f64 {
    let mut least = f64::MAX;
    for (a, b) in [(a, b), (b, a)] {
        let to_b = |p: Vec3| point_triangle(&[p, b[0], b[1], b[2]]).separation.norm();
        let normal = (b[1] - b[0]).cross(&(b[2] - b[0]));
        for i in 0..3 {
            let (p, q) = (a[i], a[(i + 1) % 3]);
            least = least.min(to_b(p));
            let through_plane = normal.dot(&(b[0] - p)) / normal.dot(&(q - p));
            if (0.0..=1.0).contains(&through_plane) {
                least = least.min(to_b(p.lerp(&q, through_plane)));
            }
            for j in 0..3 {
                least = least.min(segment_segment(&[p, q, b[j], b[(j + 1) % 3]]).separation.norm());
            }
        }
    }
    least
}

/// Whether a point of `a` that is clear of its first `shared` corners' hull lies in `b`. Rays from
/// a shared corner are tried by shrinking the far edge of `a` towards it.
fn reaches(a: &[Vec3; 3], b: &[Vec3; 3], shared: usize) -> bool {
    let touches = |part: [Vec3; 3]| distance(&part, b) < 1e-9;
    if shared == 0 {
        return touches(*a);
    }
    let from_shared = |p: Vec3| point_triangle(&[p, a[0], a[0], a[shared - 1]]).separation.norm();
    let near = |from: usize, to: usize| a[from].lerp(&a[to], 1.0 / 64.0);
    if shared == 1 && point_triangle(&[a[0], a[1], a[2], a[2]]).separation.norm() > 1e-9 {
        return touches([near(0, 1), near(0, 2), near(0, 2)]);
    }
    let middle = a[0].lerp(&a[1], 0.5).lerp(&a[2], 1.0 / 64.0);
    let probes = if shared == 1 {
        vec![near(0, 1), near(0, 2)]
    } else {
        vec![near(0, 2), near(1, 2), middle]
    };
    probes.into_iter().any(|p| from_shared(p) > 1e-9 && touches([p; 3]))
}

/// On a small lattice, touching, coplanar and degenerate cases are the rule.
#[test]
fn lattice_triangles_cross_exactly_when_their_distance_vanishes() {
    let mut random = Random::new(3);
    let mut outcomes = [[0; 2]; 3];
    for case in 0..60_000 {
        let shared = case % 3;
        let extent = [Vec3::new(3.0, 3.0, 3.0), Vec3::new(4.0, 4.0, 1.0), Vec3::new(5.0, 1.0, 2.0)];
        let mut point = || extent[case / 3 % 3].map(|size| random.between(0.0, size).floor());
        let a = [point(), point(), point()];
        let b = [0, 1, 2].map(|k| if k < shared { a[k] } else { point() });
        let b_indices = [0, 1, 2].map(|k| if k < shared { k as u32 } else { 3 + k as u32 });
        let expected = reaches(&a, &b, shared) || reaches(&b, &a, shared);
        outcomes[shared][usize::from(expected)] += 1;

        let order = [[0, 1, 2], [1, 2, 0], [2, 0, 1], [2, 1, 0], [0, 2, 1]];
        let shuffled = |(indices, corners): Indexed, order: [usize; 3]| {
            (order.map(|k| indices[k]), order.map(|k| corners[k]))
        };
        let first = shuffled(([0, 1, 2], a), order[case % 5]);
        let second = shuffled((b_indices, b), order[case / 5 % 5]);
        assert_eq!(triangles_cross(first, second), expected, "{shared} shared: {a:?} {b:?}");
        assert_eq!(triangles_cross(second, first), expected, "{shared} shared: {b:?} {a:?}");
    }
    assert!(outcomes.as_flattened().iter().all(|&count| count > 1000), "{outcomes:?}");
}

#[test]
fn the_last_bit_decides_between_touching_and_clear() {
    let floor = [Vec3::new(0.0, 0.0, 1.0), Vec3::new(1.0, 0.0, 1.0), Vec3::new(0.0, 1.0, 1.0)];
    let crosses = |height: f64| {
        let spike = [Vec3::new(0.3, 0.3, height), Vec3::new(0.0, 0.0, 2.0), Vec3::repeat(2.0)];
        triangles_cross(([0, 1, 2], floor), ([3, 4, 5], spike))
    };
    assert!(crosses(1f64.next_down()) && crosses(1.0) && !crosses(1f64.next_up()));
    assert!(triangles_cross(([0, 1, 2], floor), ([0, 1, 2], floor)));
}

fn sheet(side: u32) -> TriMesh {
    let cells = |count: u32| (0..count).flat_map(move |j| (0..count).map(move |i| (i, j)));
    let positions = cells(side).map(|(i, j)| 0.1 * Vec3::new(i.into(), j.into(), 0.0)).collect();
    let halves = |v: u32| [[v, v + 1, v + side + 1], [v, v + side + 1, v + side]];
    TriMesh {
        positions,
        triangles: cells(side - 1).flat_map(|(i, j)| halves(j * side + i)).collect(),
    }
}

#[test]
fn a_flat_sheet_is_clear_however_it_is_turned() {
    let mut random = Random::new(4);
    for case in 0..20 {
        let mut mesh = sheet(12);
        let rotation = Rotation3::new(f64::from(case) * random.direction());
        mesh.positions.iter_mut().for_each(|p| *p = rotation * *p + Vec3::new(3.0, -0.7, 0.1));
        assert!(crossing_pairs(&mesh, mesh.triangles.len()).is_empty());
    }
}

#[test]
fn pairs_of_a_crumpled_sheet_match_brute_force() {
    let mut random = Random::new(5);
    let mut mesh = sheet(12);
    mesh.positions.iter_mut().for_each(|p| *p += 0.12 * random.in_cube());
    let expected = by_brute_force(&mesh, 150);
    assert!(expected.len() > 20);
    assert_eq!(crossing_pairs(&mesh, 150), expected);
}

fn by_brute_force(mesh: &TriMesh, checked: u32) -> Vec<[u32; 2]> {
    let indexed = |t: u32| (mesh.triangles[t as usize], mesh.corners(t as usize));
    let count = mesh.triangles.len() as u32;
    let pairs = (0..checked).flat_map(|a| (a + 1..count).map(move |b| [a, b]));
    pairs.filter(|&[a, b]| triangles_cross(indexed(a), indexed(b))).take(MAX_CROSSINGS).collect()
}

/// A cone on its base, as two fans, with some of the rim and some corners moved.
fn spoilt_cone(sides: u32, height: f64, random: &mut Random) -> TriMesh {
    let turn = |k: u32| std::f64::consts::TAU * f64::from(k) / f64::from(sides);
    let rim = (0..sides).map(|k| Vec3::new(turn(k).cos(), 0.0, turn(k).sin()));
    let mut mesh = TriMesh {
        positions: rim.chain([Vec3::zeros(), height * Vec3::y()]).collect(),
        triangles: (0..sides)
            .flat_map(|k| [0, 1].map(|hub| [sides + hub, k, (k + 1) % sides]))
            .collect(),
    };
    let mut below = |limit: u32| random.between(0.0, limit.into()) as usize;
    for _ in 0..4 {
        mesh.positions[below(sides)] = 0.5 * mesh.positions[below(sides)];
        mesh.triangles[below(2 * sides)][below(3)] = below(sides + 2) as u32;
    }
    mesh
}

#[test]
fn pairs_in_fans_match_brute_force() {
    let mut random = Random::new(6);
    for case in 0..8 {
        let mut mesh = spoilt_cone(300, [1.0, 1e-3][case % 2], &mut random);
        let rotation = Rotation3::new((case / 2) as f64 * random.direction());
        mesh.positions.iter_mut().for_each(|p| *p = rotation * *p);
        let expected = by_brute_force(&mesh, 600);
        assert!(expected.len() > 20);
        assert_eq!(crossing_pairs(&mesh, 600), expected);
    }
}

#[test]
fn pairs_on_one_edge_match_brute_force() {
    let mut random = Random::new(7);
    let tips = (0..500).map(|_| (6.0 * random.in_cube()).map(f64::round));
    let mesh = TriMesh {
        positions: [Vec3::zeros(), Vec3::y()].into_iter().chain(tips).collect(),
        triangles: (2..502).map(|tip| [0, 1, tip]).collect(),
    };
    assert_eq!(crossing_pairs(&mesh, 500), by_brute_force(&mesh, 500));
}

#[test]
fn a_stack_of_copies_gives_its_first_pairs() {
    let mesh = TriMesh { triangles: vec![sheet(2).triangles[0]; 40_000], ..sheet(2) };
    assert_eq!(crossing_pairs(&mesh, 40_000), by_brute_force(&mesh, 40_000));
}
