//! The joint flattening of a patch before and after its collapse (Liu et al. 2021, "Surface
//! multigrid via intrinsic prolongation").
//!
//! Both are laid out in one plane, with the ring in common, by minimising the sum of their
//! conformal energies. Inside the mesh they then cover the same polygon. On a boundary they differ
//! by the sliver that the outline gains or loses, so that a flat sheet maps to itself exactly;
//! a point left outside goes to the nearest triangle.

use arrayvec::ArrayVec;
use nalgebra::Complex;

use super::surface::{MAX_PATCH_VERTICES, Patch, Sector, Surface};
use super::validity::normal;
use crate::geometry::Vec3;

pub(super) type Point = Complex<f64>;

/// The patch's vertices and the merged one.
const MAX_POINTS: usize = MAX_PATCH_VERTICES + 1;

pub(super) struct Flattening {
    vertices: ArrayVec<u32, MAX_PATCH_VERTICES>,
    /// One for each of `vertices`, then the merged vertex.
    points: ArrayVec<Point, MAX_POINTS>,
}

impl Flattening {
    /// `None` if a triangle comes out flipped.
    pub fn new(surface: &Surface, patch: &Patch, position: &Vec3) -> Option<Self> {
        let mut vertices = patch.vertices();
        // The first two are held at 0 and 1. The further apart they are, the less the rest shrink.
        for slot in 0..2 {
            let from = surface.position(vertices[0]);
            let reach = |k: &usize| (surface.position(vertices[*k]) - from).norm_squared();
            let furthest = (slot..vertices.len()).max_by(|a, b| reach(a).total_cmp(&reach(b)))?;
            vertices.swap(slot, furthest);
        }
        let mut flattening = Self { vertices, points: ArrayVec::new() };
        let merged = flattening.vertices.len();
        let mut energy = ConformalEnergy::new(merged + 1);
        for sector in patch.sectors() {
            energy.add(sector.corners().map(|v| flattening.slot(v)), &surface.before(sector));
        }
        for sector in &patch.fan {
            let [left, right] = sector.rim.map(|vertex| flattening.slot(vertex));
            energy.add([merged, left, right], &surface.after(sector, position));
        }
        flattening.points = energy.minimiser();

        let is_upright = |[a, b, c]: [Point; 3]| cross(b - a, c - a) > 0.0;
        (patch.sectors().all(|sector| is_upright(sector.corners().map(|v| flattening.before(v))))
            && patch.fan.iter().all(|sector| is_upright(flattening.after(sector))))
        .then_some(flattening)
    }

    fn slot(&self, vertex: u32) -> usize {
        self.vertices.iter().take_while(|&&other| other != vertex).count()
    }

    /// Where a vertex of the patch lies before the collapse.
    pub fn before(&self, vertex: u32) -> Point {
        self.points[self.slot(vertex)]
    }

    /// Where a sector's corners lie after the collapse.
    pub fn after(&self, sector: &Sector) -> [Point; 3] {
        [self.points[self.vertices.len()], self.before(sector.rim[0]), self.before(sector.rim[1])]
    }
}

#[inline]
pub(super) fn cross(a: Point, b: Point) -> f64 {
    a.re * b.im - a.im * b.re
}

/// The Hermitian form `Σ |Σₖ eₖ zₖ|² / area` over triangles, where `eₖ` is the edge opposite corner
/// `k` as a complex number in the triangle's plane. It vanishes when all keep their shapes.
struct ConformalEnergy {
    size: usize,
    /// By rows. Only the lower triangle is used.
    matrix: Vec<Point>,
}

impl ConformalEnergy {
    fn new(size: usize) -> Self {
        Self { size, matrix: vec![Point::default(); size * size] }
    }

    fn add(&mut self, slots: [usize; 3], corners: &[Vec3; 3]) {
        let per_area = normal(corners).norm().recip();
        let edges = [0, 1, 2].map(|k| corners[(k + 2) % 3] - corners[(k + 1) % 3]);
        for (k, next) in [(0, 1), (1, 2), (2, 0)] {
            let (i, j) = (slots[k], slots[next]);
            self.matrix[i * self.size + i].re += edges[k].norm_squared() * per_area;
            // The cross product of successive edges is twice the area, so it scales to 1.
            let entry =
                Point::new(edges[k].dot(&edges[next]) * per_area, if i > j { 1.0 } else { -1.0 });
            self.matrix[i.max(j) * self.size + i.min(j)] += entry;
        }
    }

    /// With the first two points at 0 and 1. The others are eliminated from the last one up, and
    /// each then follows from those before it.
    fn minimiser(mut self) -> ArrayVec<Point, MAX_POINTS> {
        let size = self.size;
        for last in (2..size).rev() {
            let (above, pivot_row) = self.matrix.split_at_mut(last * size);
            let per_pivot = pivot_row[last].re.recip();
            for row in (2..last).filter(|&row| pivot_row[row] != Point::default()) {
                let factor = pivot_row[row].conj() * per_pivot;
                let entries = above[row * size..][..=row].iter_mut().zip(&*pivot_row);
                entries.for_each(|(entry, pivot)| *entry -= factor * pivot);
            }
        }
        let mut points: ArrayVec<_, _> = [0.0, 1.0].into_iter().map(Point::from).collect();
        for (index, row) in self.matrix.chunks(size).enumerate().skip(2) {
            let known: Point = row.iter().zip(&points).map(|(entry, point)| entry * point).sum();
            points.push(-known / row[index].re);
        }
        points
    }
}
