//! Finds the surface that each sample may touch next, as in `bodies/search.wgsl`.

use std::ops::Range;

use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::CpuBodies;
use super::surface::{Projection, area_of, at_corners, at_sample, blend};
use crate::mpm::bodies::motion::BodyState;
use crate::mpm::bodies::records::{NONE, Sample, Vertex, WALL};
use crate::mpm::model::{Vec3f, pair_friction};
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

impl CpuBodies {
    pub fn search(&mut self, CpuParticles { clock, walls, .. }: &CpuParticles, path: &Path) {
        if clock.is_stepping & clock.is_searching == 0 {
            return;
        }
        self.nearest.clear();
        self.buckets.fill(&mut self.state.samples, &self.state.vertices);
        let partner_of = |k: usize| self.partner_of(&self.state.samples[k], walls.all(), path);
        let partners = parallel::map(self.bodies.probes, partner_of);
        self.near.clear();
        for ((number, sample), found) in (0..).zip(&mut self.state.samples).zip(partners) {
            (sample.partner, sample.friction) = found;
            match sample.partner {
                NONE => (sample.shear, sample.pressed) = Default::default(),
                _ => self.near.push(number),
            }
        }
    }

    /// With their friction.
    fn partner_of(
        &self,
        sample: &Sample,
        (faces, planes): (&[Face], usize),
        path: &Path,
    ) -> (u32, f32) {
        let Self { bodies, state: BodyState { samples, vertices, .. }, .. } = self;
        let body_of = |sample: &Sample| vertices[sample.corners[0] as usize].body as usize;
        let (point, normal) = (Vec3f::from(sample.point), Vec3f::from(sample.normal));
        let mut nearest = (RANGE, NONE);
        self.buckets.about([point; 2], Some(normal), |number| {
            let other = &samples[number as usize];
            if normal.dot(&Vec3f::from(other.normal)) < FACING
                && other.may_be_within(nearest.0, &point)
                && (body_of(sample) != body_of(other) || may_meet_itself(sample, other, vertices))
            {
                let seen = Projection::of_triangle(other, vertices, &point);
                nearest = nearer(nearest, (seen.distance(), number));
            }
        });
        let mut consider =
            |distance: f32, partner: u32| nearest = nearer(nearest, (distance, partner));
        path.near(&point, RANGE, |item| {
            let face = &faces[planes + item as usize];
            let seen = Projection::of_wall(face, false, &point, sample);
            let is_beside =
                |k: usize| (point[k] - face.high[k]).max(face.low[k] - point[k]) <= RANGE;
            if seen.normal.dot(&normal) < FACING && (0..3).all(is_beside) {
                consider(seen.distance(), WALL | (planes as u32 + item));
            }
        });
        for (number, plane) in (0..).zip(&faces[..planes]) {
            // Along an edge, each side is left to the plane that it faces.
            let seen = Projection::of_wall(plane, true, &point, sample);
            consider(seen.height + 0.05 * seen.normal.dot(&normal), WALL | number);
        }
        let other = match nearest.1 {
            NONE => return (NONE, 0.0),
            face if face >= WALL => {
                bodies.vertices.len() + faces[(face - WALL) as usize].collider as usize
            }
            sample => body_of(&samples[sample as usize]),
        };
        let [ours, theirs] = [body_of(sample), other].map(|object| bodies.frictions[object]);
        (nearest.1, pair_friction(ours, theirs, bodies.default_friction))
    }
}

/// The two faces of a thin part are back to back, and so seem to have passed through each other.
fn may_meet_itself(sample: &Sample, other: &Sample, vertices: &[Vertex]) -> bool {
    let start = |vertex: &Vertex| Vec3f::from(vertex.start);
    let is_whole = |sample: &Sample| {
        let volume = |place: fn(&Vertex) -> Vec3f| {
            let corners = at_corners(sample, vertices, place);
            area_of(&corners).dot(&(corners[0] - place(&vertices[sample.apex as usize])))
        };
        sample.apex != NONE && volume(Vertex::point) > CRUSHED * volume(start)
    };
    let apart = at_sample(sample, vertices, start) - at_sample(other, vertices, start);
    let is_in_front = apart.dot(&area_of(&at_corners(other, vertices, start))) > 0.0;
    (is_in_front || apart.norm() > 2.0 * SIGHT) && is_whole(sample) && is_whole(other)
}
