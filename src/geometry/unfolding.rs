//! Lays a developable mesh out in a plane.

use std::collections::VecDeque;

use super::topology::{Edges, HalfEdge};
use super::{RestShape, Vec3, gather};

/// Positions in the plane z = 0, unless some edge would change by more than `strain` of its length.
/// The mesh must be a consistently wound manifold. Its pieces may overlap in the plane.
pub(crate) fn unfolded(mesh: RestShape, strain: f64) -> Option<Vec<Vec3>> {
    let edges = Edges::of(mesh.triangles);
    let mut neighbours = vec![vec![]; mesh.triangles.len()];
    for sides in edges.sides() {
        if let [near, far] = sides {
            neighbours[near.triangle as usize].push(*far);
            neighbours[far.triangle as usize].push(*near);
        }
    }
    // Each triangle is laid whole against the one that reached it, so that errors do not compound.
    let mut sums = vec![(Vec3::zeros(), 0.0); mesh.positions.len()];
    let (mut is_reached, mut queue) = (vec![false; mesh.triangles.len()], VecDeque::new());
    for (first, &corners) in mesh.triangles.iter().enumerate() {
        if !std::mem::replace(&mut is_reached[first], true) {
            queue.push_back((first, corners, [Vec3::zeros(), Vec3::x()]));
        }
        while let Some((triangle, corners, base)) = queue.pop_front() {
            let flat = laid(mesh.corners_at(triangle as u32, corners), base);
            for (corner, point) in corners.into_iter().zip(flat) {
                let (sum, count) = &mut sums[corner as usize];
                (*sum, *count) = (*sum + point, *count + 1.0);
            }
            let at = |end: u32| flat[corners.iter().take_while(|&&corner| corner != end).count()];
            for side in &neighbours[triangle] {
                if !std::mem::replace(&mut is_reached[side.triangle as usize], true) {
                    let corners = [side.from, side.to, side.opposite];
                    queue.push_back((
                        side.triangle as usize,
                        corners,
                        [side.from, side.to].map(at),
                    ));
                }
            }
        }
    }
    let flat = Vec::from_iter(sums.into_iter().map(|(sum, count)| sum / count));
    let keeps_length = |&HalfEdge { from, to, opposite, triangle }: &HalfEdge| {
        let corners =
            [gather(&flat, [from, to, opposite]), mesh.corners_at(triangle, [from, to, opposite])];
        let [new, old] = corners.map(|[a, b, _]| (b - a).norm());
        (new - old).abs() <= strain * old
    };
    edges.sides().flatten().all(keeps_length).then_some(flat)
}

/// A triangle in the plane, anticlockwise, with its first edge from `start` toward `end`.
fn laid([a, b, c]: [Vec3; 3], [start, end]: [Vec3; 2]) -> [Vec3; 3] {
    let (base, along) = ((b - a).normalize(), (end - start).normalize());
    let apex = base.dot(&(c - a)) * along + base.cross(&(c - a)).norm() * Vec3::z().cross(&along);
    [start, start + (b - a).norm() * along, start + apex]
}
