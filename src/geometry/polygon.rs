//! Triangulation of the polygons found in mesh files: convex or not, flat or nearly so.

use super::{Vec3, gather};

/// A triangle counts as having no area if its height is below this fraction of its sides. It is
/// wide enough for corners that were in line before a file rounded them.
const FLAT: f64 = 1e-5;

/// Appends triangles that cover the polygon, wound as it is. They fan out from its first corner
/// unless that would fold a triangle over or leave one with no area.
pub(crate) fn triangulate(positions: &[Vec3], corners: &[u32], triangles: &mut Vec<[u32; 3]>) {
    if let &[a, b, c] = corners {
        return triangles.push([a, b, c]);
    }
    // Exporters that know only quads write a triangle by repeating a corner.
    let mut corners = corners.to_vec();
    corners.dedup();
    if corners.len() > 1 && corners.first() == corners.last() {
        corners.pop();
    }
    let count = corners.len();
    let fan = |apex: usize| {
        let corners = &corners;
        (2..count).map(move |k| [apex, apex + k - 1, apex + k].map(|at| corners[at % count]))
    };
    let sides = |triangle| {
        let [a, b, c] = gather(positions, triangle);
        (b - a, c - a)
    };
    let normal: Vec3 = fan(0).map(sides).map(|(u, v)| u.cross(&v)).sum();
    let Some(normal) = normal.try_normalize(0.0) else { return triangles.extend(fan(0)) };
    let is_sound = |apex| {
        let has_area = |(u, v): (Vec3, Vec3)| {
            u.cross(&v).dot(&normal) > FLAT * u.norm_squared().max(v.norm_squared())
        };
        fan(apex).map(sides).all(has_area)
    };
    if count < 4 || is_sound(0) {
        triangles.extend(fan(0));
    } else if count == 4 {
        triangles.extend(fan(if is_sound(1) { 1 } else { 0 }));
    } else {
        let ears = cut_ears(&flatten(positions, &corners, normal));
        triangles.extend(ears.into_iter().map(|ear| gather(&corners, ear)));
    }
}

/// The corners in the plane across `normal`, anticlockwise and within the unit disk.
///
/// Earcut drops corners that lie exactly in line, which would tear the mesh at them. A slight warp
/// of the plane curves every line, and keeps together corners that coincide.
fn flatten(positions: &[Vec3], corners: &[u32], normal: Vec3) -> Vec<[f64; 2]> {
    let origin = positions[corners[0] as usize];
    let offsets = || corners.iter().map(|&corner| positions[corner as usize] - origin);
    let reach = offsets().map(|offset| offset.norm()).fold(0.0, f64::max);
    let right = normal.cross(&Vec3::ith(normal.iamin(), 1.0)).normalize();
    let up = normal.cross(&right);
    let warp = |x: f64, y: f64| [x + 1e-7 * y * y, y + 1.7e-7 * x * x];
    offsets().map(|offset| warp(offset.dot(&right) / reach, offset.dot(&up) / reach)).collect()
}

/// Anticlockwise triangles, flipped to Delaunay so that no sliver remains along a straight side.
fn cut_ears(points: &[[f64; 2]]) -> Vec<[u32; 3]> {
    let mut indices: Vec<u32> = Vec::new();
    earcut::Earcut::new().earcut_slice(points, &[], &mut indices);
    let area = |ear: &[u32; 3]| {
        let [a, b, c] = gather(points, *ear);
        (b[0] - a[0]) * (c[1] - a[1]) - (b[1] - a[1]) * (c[0] - a[0])
    };
    let ears = indices.as_chunks_mut().0;
    if ears.iter().map(area).sum::<f64>() < 0.0 {
        ears.iter_mut().for_each(|ear| ear.swap(1, 2));
    }
    // Flipping needs a true triangulation, which a polygon that crosses itself does not have.
    if ears.iter().all(|ear| area(ear) > 0.0) {
        earcut::refine(&mut indices, points);
    }
    indices.as_chunks().0.to_vec()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::geometry::random::Random;

    fn cut(points: &[Vec3]) -> Vec<[u32; 3]> {
        let mut triangles = Vec::new();
        triangulate(points, &Vec::from_iter(0..points.len() as u32), &mut triangles);
        triangles
    }

    /// From whichever corner it starts, every corner is used and the areas add up to the whole.
    fn check(mut points: Vec<Vec3>) {
        let after = points.iter().cycle().skip(1);
        let whole: Vec3 = points.iter().zip(after).map(|(a, b)| a.cross(b)).sum();
        for _ in 0..points.len() {
            points.rotate_left(1);
            let triangles = cut(&points);
            assert_eq!(triangles.len(), points.len() - 2);
            let parts = triangles.iter().map(|&t| gather(&points, t));
            let areas = parts.map(|[a, b, c]| (b - a).cross(&(c - a)).dot(&whole.normalize()));
            assert!(areas.clone().all(|area| area > 1e-6), "{points:?}");
            assert!((areas.sum::<f64>() - whole.norm()).abs() < 1e-9);
        }
    }

    #[test]
    fn convex_polygons_fan_from_their_first_corner() {
        let pentagon = [0.0f64, 1.0, 2.5, 4.0, 5.0].map(|a| Vec3::new(a.cos(), a.sin(), 0.0));
        assert_eq!(cut(&pentagon), [[0, 1, 2], [0, 2, 3], [0, 3, 4]]);
    }

    #[test]
    fn corners_in_line_are_kept_without_slivers() {
        let outlines: [&[(i8, i8)]; 3] = [
            &[(0, 0), (1, 0), (2, 0), (1, 1)],
            &[(0, 0), (1, 0), (2, 0), (2, 1), (2, 2), (1, 2), (0, 2), (0, 1)],
            &[(0, 0), (1, 0), (1, 1), (2, 1), (2, 0), (3, 0), (3, 3), (2, 3), (1, 2), (0, 1)],
        ];
        for outline in outlines {
            check(outline.iter().map(|&(x, z)| Vec3::new(x.into(), 0.0, z.into())).collect());
        }
    }

    #[test]
    fn random_stars_are_covered_exactly() {
        let mut random = Random::new(3);
        for count in 4..30 {
            let (right, other) = (random.direction(), random.direction());
            let up = right.cross(&other).normalize();
            let star = (0..count).map(|k| {
                let (sin, cos) =
                    (std::f64::consts::TAU * f64::from(k) / f64::from(count)).sin_cos();
                random.between(0.2, 1.0) * (cos * right + sin * up)
            });
            check(star.collect());
        }
    }

    #[test]
    fn a_quad_with_a_repeated_corner_is_one_triangle() {
        let mut triangles = Vec::new();
        triangulate(&[Vec3::x(), Vec3::y(), Vec3::z()], &[0, 1, 2, 2], &mut triangles);
        assert_eq!(triangles, [[0, 1, 2]]);
    }
}
