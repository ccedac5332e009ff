//! The exact test of whether triangles intersect. Every decision is the sign of an exact predicate.

mod oriented;
mod pairs;

use super::{Aabb, Vec3};
pub(crate) use pairs::{MAX_CROSSINGS, crossing_pairs};

/// A triangle's vertex indices, and where those vertices are.
pub(crate) type Indexed = ([u32; 3], [Vec3; 3]);

/// Whether two triangles have a point in common, other than a vertex or an edge that they share by
/// index. Touching counts, either may be degenerate, and a triangle crosses a copy of itself.
pub(crate) fn triangles_cross(a: Indexed, b: Indexed) -> bool {
    let ((mut a_indices, mut a), (mut b_indices, mut b)) = (a, b);
    // Shared corners go first, in the same order in both.
    let mut shared = 0;
    for i in 0..3 {
        if let Some(j) = (shared..3).find(|&j| b_indices[j] == a_indices[i]) {
            a_indices.swap(shared, i);
            a.swap(shared, i);
            b_indices.swap(shared, j);
            b.swap(shared, j);
            shared += 1;
        }
    }
    // Most pairs are told apart by their shadows along this axis. That also spares flat sheets
    // the slow path of the 3D predicate, which any four of their points would take.
    let view = View((a[1] - a[0]).cross(&(a[2] - a[0])).iamax());
    match shared {
        0 => !view.separates(&a, &b) && !view.separates(&b, &a) && strangers_meet(&a, &b),
        1 => !view.separates_wedges(&a, &b) && wedges_meet(&a, &b),
        2 => view.turn(&a[0], &a[1], &a[2]) * view.turn(&a[0], &a[1], &b[2]) >= 0 && folded(&a, &b),
        _ => true,
    }
}

/// Triangles that share nothing meet only if an edge of one meets the other.
fn strangers_meet(a: &[Vec3; 3], b: &[Vec3; 3]) -> bool {
    let pierces = |a: &[Vec3; 3], b: &[Vec3; 3]| {
        (0..3).any(|k| segment_meets_triangle(&a[k], &a[(k + 1) % 3], b))
    };
    pierces(a, b) || pierces(b, a)
}

/// Triangles that share their first corner, and meet anywhere else, do so along a ray from it.
/// That ray leaves one of them through its far edge while still in the other.
fn wedges_meet(a: &[Vec3; 3], b: &[Vec3; 3]) -> bool {
    let reaches = |a: &[Vec3; 3], b: &[Vec3; 3]| {
        if on_segment(&a[0], &a[1], &a[2]) {
            // The far edge runs through the shared corner: the triangle is just two spokes.
            a[1..].iter().any(|end| spoke_enters(end, b))
        } else {
            segment_meets_triangle(&a[1], &a[2], b)
        }
    };
    reaches(a, b) || reaches(b, a)
}

/// Whether the segment from the triangle's first corner to `end` starts off within the triangle.
fn spoke_enters(end: &Vec3, triangle: &[Vec3; 3]) -> bool {
    let [apex, left, right] = triangle;
    let Some(view) = View::facing(triangle) else {
        return same_direction(apex, end, left) || same_direction(apex, end, right);
    };
    let turn = view.turn(apex, left, right);
    end != apex
        && side(apex, left, right, end) == 0
        && view.turn(apex, left, end) != -turn
        && view.turn(apex, end, right) != -turn
}

/// Whether triangles that share their first two corners overlap beyond that edge.
fn folded(a: &[Vec3; 3], b: &[Vec3; 3]) -> bool {
    let [p, q, _] = a;
    if p == q {
        return same_direction(p, &a[2], &b[2]);
    }
    match View::facing(a) {
        Some(view) => {
            side(p, q, &a[2], &b[2]) == 0 && view.turn(p, q, &a[2]) == view.turn(p, q, &b[2])
        }
        // Both must run on past the same end of the edge.
        None => {
            !on_segment(&a[2], p, q) && [p, q].iter().all(|end| same_direction(end, &a[2], &b[2]))
        }
    }
}

fn segment_meets_triangle(p: &Vec3, q: &Vec3, triangle: &[Vec3; 3]) -> bool {
    let [a, b, c] = triangle;
    let ends = [side(a, b, c, p), side(a, b, c, q)];
    if ends[0] * ends[1] > 0 {
        return false;
    }
    let around = [side(p, q, a, b), side(p, q, b, c), side(p, q, c, a)];
    if ends != [0, 0] {
        return !(around.contains(&1) && around.contains(&-1));
    }
    // All five points lie in one plane, and at least one of the three views is true to it.
    around == [0; 3] && View::ALL.iter().all(|view| view.segment_meets_triangle(p, q, triangle))
}

fn on_segment(point: &Vec3, p: &Vec3, q: &Vec3) -> bool {
    Aabb::around([p, q]).overlaps(&Aabb::around([point]))
        && View::facing(&[*point, *p, *q]).is_none()
}

/// Whether `p` and `q` lie on one open ray from `origin`.
fn same_direction(origin: &Vec3, p: &Vec3, q: &Vec3) -> bool {
    p != origin && q != origin && (on_segment(p, origin, q) || on_segment(q, origin, p))
}

fn sign(value: f64) -> i8 {
    i8::from(value > 0.0) - i8::from(value < 0.0)
}

/// Which side of the plane `abc` holds `d`: 0 if the four points are coplanar.
fn side(a: &Vec3, b: &Vec3, c: &Vec3, d: &Vec3) -> i8 {
    let point = |p: &Vec3| robust::Coord3D { x: p.x, y: p.y, z: p.z };
    sign(robust::orient3d(point(a), point(b), point(c), point(d)))
}

/// The projection along a coordinate axis, which involves no rounding.
#[derive(Clone, Copy)]
struct View(usize);

impl View {
    const ALL: [Self; 3] = [Self(0), Self(1), Self(2)];

    /// A view in which the triangle has an area, unless it is degenerate.
    fn facing([a, b, c]: &[Vec3; 3]) -> Option<Self> {
        Self::ALL.into_iter().find(|view| view.turn(a, b, c) != 0)
    }

    #[inline]
    fn axes(self) -> [usize; 2] {
        match self.0 {
            0 => [1, 2],
            1 => [2, 0],
            _ => [0, 1],
        }
    }

    /// 1 if `abc` turns left, -1 if right, 0 if it is straight.
    #[inline]
    fn turn(self, a: &Vec3, b: &Vec3, c: &Vec3) -> i8 {
        let [x, y] = self.axes();
        let point = |p: &Vec3| robust::Coord { x: p[x], y: p[y] };
        sign(robust::orient2d(point(a), point(b), point(c)))
    }

    /// Whether all of `b` lies strictly beyond one edge of `a`.
    fn separates(self, a: &[Vec3; 3], b: &[Vec3; 3]) -> bool {
        let turn = self.turn(&a[0], &a[1], &a[2]);
        turn != 0 && (0..3).any(|k| b.iter().all(|p| self.turn(&a[k], &a[(k + 1) % 3], p) == -turn))
    }

    /// Whether the angles of two triangles at their common first corner are strictly apart.
    fn separates_wedges(self, a: &[Vec3; 3], b: &[Vec3; 3]) -> bool {
        let excludes = |[apex, left, right]: &[Vec3; 3], ends: &[Vec3]| {
            let turn = self.turn(apex, left, right);
            let outside =
                |p| self.turn(apex, left, p) == -turn || self.turn(apex, p, right) == -turn;
            turn != 0 && ends.iter().all(outside)
        };
        excludes(a, &b[1..]) && excludes(b, &a[1..])
    }

    fn segment_meets_triangle(self, p: &Vec3, q: &Vec3, triangle: &[Vec3; 3]) -> bool {
        let edges = [0, 1, 2].map(|k| (&triangle[k], &triangle[(k + 1) % 3]));
        let turns = edges.map(|(a, b)| self.turn(a, b, p));
        turns == [1; 3]
            || turns == [-1; 3]
            || edges.iter().any(|(a, b)| self.segments_meet(p, q, a, b))
    }

    fn segments_meet(self, p: &Vec3, q: &Vec3, a: &Vec3, b: &Vec3) -> bool {
        let ranges_meet =
            |k: usize| p[k].min(q[k]) <= a[k].max(b[k]) && a[k].min(b[k]) <= p[k].max(q[k]);
        self.axes().into_iter().all(ranges_meet)
            && self.turn(p, q, a) * self.turn(p, q, b) <= 0
            && self.turn(a, b, p) * self.turn(a, b, q) <= 0
    }
}

#[cfg(test)]
mod tests;
