//! Removes the detail of a collider that the grid cannot feel, and that every step would pay for.

use crate::geometry::topology::components;
use crate::geometry::{TriMesh, Vec3, gather};

/// Merges the vertices that edges join within each cube of side `size`, into the one nearest their
/// middle. That opens no hole in any mesh, and joins no separate parts. Returns the thinned mesh,
/// and the number that each of its vertices had.
pub(super) fn thin(mesh: &TriMesh, size: f64) -> (TriMesh, Vec<usize>) {
    let count = mesh.positions.len();
    let mut normals = vec![Vec3::zeros(); count];
    for (triangle, corners) in mesh.triangles.iter().enumerate() {
        let [a, b, c] = mesh.corners(triangle);
        corners.iter().for_each(|&vertex| normals[vertex as usize] += (b - a).cross(&(c - a)));
    }
    // Sides that face different ways stay apart, or a thin rod would close up to a line.
    let cube_of = |vertex: u32| {
        let (point, normal) = (mesh.positions[vertex as usize], normals[vertex as usize]);
        (point.map(|x| (x / size).floor()), normal.iamax(), normal[normal.iamax()] > 0.0)
    };
    let edges = mesh.triangles.iter().flat_map(|&[a, b, c]| [[a, b, b], [b, c, c], [c, a, a]]);
    let mut joins = Vec::from_iter(edges.filter(|&[a, b, _]| cube_of(a) == cube_of(b)));
    // Copies of a vertex along a seam must go the same way, or the seam would open.
    let firsts = mesh.first_at_same_place();
    joins.extend((0..).zip(firsts).filter(|(a, b)| a != b).map(|(a, b)| [a, b, b]));
    let clusters = components(count, &joins);

    let mut sums = vec![(Vec3::zeros(), 0.0); count];
    for (&cluster, point) in clusters.iter().zip(&mesh.positions) {
        let (sum, members) = &mut sums[cluster as usize];
        (*sum, *members) = (*sum + point, *members + 1.0);
    }
    let (mut kept, mut numbers) = (Vec::new(), vec![0; count]);
    for (vertex, cluster) in clusters.into_iter().map(|cluster| cluster as usize).enumerate() {
        let middle = sums[cluster].0 / sums[cluster].1;
        let distance = |vertex: usize| (mesh.positions[vertex] - middle).norm_squared();
        if cluster == vertex {
            numbers[vertex] = kept.len() as u32;
            kept.push(vertex);
        }
        numbers[vertex] = numbers[cluster];
        let best = &mut kept[numbers[vertex] as usize];
        if distance(vertex) < distance(*best) {
            *best = vertex;
        }
    }
    let triangles = mesh.triangles.iter().map(|&triangle| gather(&numbers, triangle));
    let triangles = triangles.filter(|[a, b, c]| a != b && b != c && c != a);
    let positions = kept.iter().map(|&vertex| mesh.positions[vertex]).collect();
    (TriMesh { positions, triangles: triangles.collect() }, kept)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::geometry::shapes::Shape;
    use crate::geometry::solid::Solid;

    #[test]
    fn a_rod_within_one_row_of_cubes_keeps_its_width() {
        let mut rod = Shape::cylinder(0.04, 1.0).mesh(Some(0.01)).unwrap();
        rod.positions.iter_mut().for_each(|point| *point += Vec3::repeat(0.05));
        assert!(thin(&rod, 0.1).0.area() > 0.8 * rod.area());
    }

    #[test]
    fn a_dense_ball_keeps_its_shape_and_stays_closed() {
        let ball = Shape::Sphere(1.0).mesh(Some(0.02)).unwrap();
        let (thinned, vertices) = thin(&ball, 0.1);
        assert!(thinned.triangles.len() < ball.triangles.len() / 10);
        assert!(
            thinned.positions.iter().eq(vertices.iter().map(|&vertex| &ball.positions[vertex]))
        );
        let solid = Solid::new(&thinned);
        assert!((solid.survey(3)[0] / (4.0 / 3.0 * std::f64::consts::PI) - 1.0).abs() < 0.02);
    }
}
