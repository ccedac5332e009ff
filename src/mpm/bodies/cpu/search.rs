//! Finds the surface that each sample may touch next, as in `bodies/search.wgsl`.

use std::ops::Range;

use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::CpuBodies;
use super::surface::{Projection, area_of, at_corners, blend};
use crate::geometry::{Aabb, Vec3};
use crate::mpm::bodies::motion::BodyState;
use crate::mpm::bodies::records::{NONE, Sample, Vertex, WALL};
use crate::mpm::bodies::rest::UNSET;
use crate::mpm::model::Vec3f;
use crate::mpm::particles::CpuParticles;
use crate::mpm::walls::{Face, Path};
use crate::parallel::{self, GRAIN};

/// In cells: the furthest sample that is looked at, and the furthest surface that may be a partner.
pub(in crate::mpm::bodies) const SIGHT: f32 = 1.5;
pub(in crate::mpm::bodies) const RANGE: f32 = 0.75;
/// Two surfaces face each other if the cosine between their normals is less than this.
pub(in crate::mpm::bodies) const FACING: f32 = -0.25;
/// The surface of a tetrahedron that has less of its volume left does not meet its own solid, or it
/// would keep that from turning the right way out again.
pub(in crate::mpm::bodies) const CRUSHED: f32 = 0.3;

/// The samples, by cubes of twice the sight.
#[derive(Default)]
pub(super) struct Buckets {
    sorted: Vec<([i32; 3], u32)>,
    /// The range of each in those, and the box around its samples' normals.
    ranges: FxHashMap<[i32; 3], (Range<usize>, [Vec3f; 2])>,
}

/// Of two distances, each with a number that settles a tie.
#[inline]
pub(super) fn nearer(one: (f32, u32), other: (f32, u32)) -> (f32, u32) {
    if other < one { other } else { one }
}

impl Sample {
    /// Whether the part of its triangle that it stands for may be this near to a point.
    #[inline]
    pub fn may_be_within(&self, distance: f32, point: &Vec3f) -> bool {
        (point - Vec3f::from(self.point)).norm_squared()
            < (distance + self.radius).min(SIGHT).powi(2)
    }
}

fn bucket_of(point: Vec3f) -> [i32; 3] {
    point.map(|x| (x * (0.5 / SIGHT)).floor() as i32).into()
}

impl Buckets {
    /// Also brings the samples' points and normals up to date.
    pub fn fill(&mut self, samples: &mut [Sample], vertices: &[Vertex]) {
        let placed =
            samples.par_iter_mut().enumerate().with_min_len(GRAIN).map(|(number, sample)| {
                let corners = at_corners(sample, vertices, Vertex::point);
                let (point, area) = (blend(corners, sample.weights), area_of(&corners));
                (sample.point, sample.normal) =
                    (point.into(), (area / area.norm().max(1e-20)).into());
                (bucket_of(point), number as u32)
            });
        placed.collect_into_vec(&mut self.sorted);
        self.sorted.par_sort_unstable();
        self.ranges.clear();
        let mut start = 0;
        for run in self.sorted.chunk_by(|a, b| a.0 == b.0) {
            let normals =
                run.iter().map(|&(_, sample)| Vec3f::from(samples[sample as usize].normal));
            let empty = [Vec3f::repeat(1.0), Vec3f::repeat(-1.0)];
            let bounds =
                normals.fold(empty, |[low, high], normal| [low.inf(&normal), high.sup(&normal)]);
            self.ranges.insert(run[0].0, (start..start + run.len(), bounds));
            start += run.len();
        }
    }

    /// Visits at least all that are in sight of a box, and that face the `normal` if one is given.
    #[inline]
    pub fn about(
        &self,
        [low, high]: [Vec3f; 2],
        normal: Option<Vec3f>,
        mut visit: impl FnMut(u32),
    ) {
        let (low, high) = (bucket_of(low.add_scalar(-SIGHT)), bucket_of(high.add_scalar(SIGHT)));
        let may_face = |[least, most]: &[Vec3f; 2]| {
            normal.is_none_or(|normal| {
                normal.component_mul(least).inf(&normal.component_mul(most)).sum() < FACING
            })
        };
        for z in low[2]..=high[2] {
            for y in low[1]..=high[1] {
                for x in low[0]..=high[0] {
                    if let Some((range, _)) =
                        self.ranges.get(&[x, y, z]).filter(|bucket| may_face(&bucket.1))
                    {
                        self.sorted[range.clone()].iter().for_each(|&(_, sample)| visit(sample));
                    }
                }
            }
        }
    }
}

struct Search<'a> {
    buckets: &'a Buckets,
    samples: &'a [Sample],
    vertices: &'a [Vertex],
    /// The planes, and then the triangles.
    faces: &'a [Face],
    planes: usize,
    path: &'a Path,
    /// Of the bodies, and from `bodies` on of the colliders.
    frictions: &'a [f32],
    bodies: usize,
    default_friction: f32,
}

impl Search<'_> {
    /// With their friction.
    fn partner_of(&self, sample: &Sample) -> (u32, f32) {
        let (point, normal) = (Vec3f::from(sample.point), Vec3f::from(sample.normal));
        let mut nearest = (RANGE, NONE);
        self.buckets.about([point; 2], Some(normal), |number| {
            let other = &self.samples[number as usize];
            if normal.dot(&Vec3f::from(other.normal)) < FACING
                && other.may_be_within(nearest.0, &point)
                && (self.body_of(sample) != self.body_of(other)
                    || self.may_meet_itself(sample, other))
            {
                let corners = at_corners(other, self.vertices, Vertex::point);
                nearest =
                    nearer(nearest, (Projection::of_triangle(corners, &point).distance(), number));
            }
        });
        let mut consider =
            |distance: f32, partner: u32| nearest = nearer(nearest, (distance, partner));
        let around = Aabb::around([&Vec3::from(point.cast())]).inflated(RANGE.into());
        self.path.tree.overlapping(&around, |item| {
            let face = &self.faces[self.planes + item as usize];
            let seen = Projection::of_wall(face, false, &point, sample);
            let is_beside =
                |k: usize| (point[k] - face.high[k]).max(face.low[k] - point[k]) <= RANGE;
            if seen.normal.dot(&normal) < FACING && (0..3).all(is_beside) {
                consider(seen.distance(), WALL | (self.planes as u32 + item));
            }
        });
        for (number, plane) in (0..).zip(&self.faces[..self.planes]) {
            // Along an edge, each side is left to the plane that it faces.
            let seen = Projection::of_wall(plane, true, &point, sample);
            consider(seen.height + 0.05 * seen.normal.dot(&normal), WALL | number);
        }
        let other = match nearest.1 {
            NONE => return (NONE, 0.0),
            face if face >= WALL => {
                self.bodies + self.faces[(face - WALL) as usize].collider as usize
            }
            sample => self.body_of(&self.samples[sample as usize]),
        };
        let friction = self.frictions[other].min(self.frictions[self.body_of(sample)]);
        (nearest.1, if friction == UNSET { self.default_friction } else { friction })
    }

    fn body_of(&self, sample: &Sample) -> usize {
        self.vertices[sample.corners[0] as usize].body as usize
    }

    /// The two faces of a thin part are back to back, and so seem to have passed through each other.
    fn may_meet_itself(&self, sample: &Sample, other: &Sample) -> bool {
        let start = |vertex: &Vertex| Vec3f::from(vertex.start);
        let is_whole = |sample: &Sample| {
            let volume = |place: fn(&Vertex) -> Vec3f| {
                let corners = at_corners(sample, self.vertices, place);
                area_of(&corners).dot(&(corners[0] - place(&self.vertices[sample.apex as usize])))
            };
            sample.apex != NONE && volume(Vertex::point) > CRUSHED * volume(start)
        };
        let corners = at_corners(other, self.vertices, start);
        let apart = blend(at_corners(sample, self.vertices, start), sample.weights)
            - blend(corners, other.weights);
        let is_in_front = apart.dot(&area_of(&corners)) > 0.0;
        (is_in_front || apart.norm() > 2.0 * SIGHT) && is_whole(sample) && is_whole(other)
    }
}

impl CpuBodies {
    pub fn search(&mut self, CpuParticles { clock, walls, .. }: &CpuParticles, path: &Path) {
        let Self {
            bodies, state: BodyState { samples, vertices, .. }, buckets, near, nearest, ..
        } = self;
        if clock.is_stepping & clock.is_searching == 0 {
            return;
        }
        nearest.clear();
        buckets.fill(samples, vertices);
        let search = Search {
            buckets,
            samples,
            vertices,
            faces: &walls.faces,
            planes: walls.rest.planes,
            path,
            frictions: &bodies.frictions,
            bodies: bodies.vertices.len(),
            default_friction: bodies.default_friction,
        };
        let partners = parallel::map(bodies.probes, |k| search.partner_of(&samples[k]));
        near.clear();
        for ((number, sample), found) in (0..).zip(samples).zip(partners) {
            (sample.partner, sample.friction) = found;
            match sample.partner {
                NONE => (sample.shear, sample.pressed) = Default::default(),
                _ => near.push(number),
            }
        }
    }
}
