//! Surfaces of revolution about the y axis, meshed ring by ring.

use std::f64::consts::TAU;

use nalgebra::Vector2;

use super::{ROW_SPACING, Row, TooFine, stitch, within_limit};
use crate::geometry::{TriMesh, Vec3};

/// A radius and a height.
pub(super) type Point = Vector2<f64>;

/// Vertices in a ring, and at least in each lobe, when no edge length is asked for.
const SMOOTH_RING: u32 = 64;
const SMOOTH_LOBE: u32 = 12;
/// A profile that turns by more than this many degrees has a corner, which always gets a ring.
const CORNER_DEGREES: f64 = 25.0;

/// Multiplies the radius at longitude θ by `1 - depth (1 - cos(count θ)) / 2`.
#[derive(Debug, Clone, Copy, PartialEq, serde::Serialize)]
pub(crate) struct Lobes {
    pub count: u32,
    /// From 0 up to, but not including, 1.
    pub depth: f64,
}

/// Why these points `[radius, y]` would not sweep out a manifold, if they would not.
pub(crate) fn profile_fault(profile: &[[f64; 2]]) -> Option<String> {
    let closed = profile.first() == profile.last();
    if profile.len() < if closed { 4 } else { 2 } {
        return Some("needs at least two points, or three and the first again for a loop".into());
    }
    let last = profile.len() - 1;
    profile.iter().enumerate().find_map(|(k, &[radius, _])| {
        let may_touch_axis = !closed && (k == 0 || k == last && (k > 1 || profile[0][0] > 0.0));
        if radius < 0.0 {
            Some(format!("point {k} has a negative radius"))
        } else if radius == 0.0 && !may_touch_axis {
            Some(format!("point {k} lies on the axis, where the surface would pinch"))
        } else if k > 0 && profile[k] == profile[k - 1] {
            Some(format!("point {k} repeats the one before it"))
        } else {
            None
        }
    })
}

pub(super) fn revolve(
    profile: &[[f64; 2]],
    lobes: Option<Lobes>,
    edge: Option<f64>,
) -> Result<TriMesh, TooFine> {
    let section = Section::new(lobes);
    let mut stations = outward(profile);
    if let Some(edge) = edge {
        stations = resample(&stations, ROW_SPACING * edge)?;
    }
    let ring_size = |station: &Point| match edge {
        _ if station.x == 0.0 => 1.0,
        Some(edge) => (station.x * section.perimeter() / edge).round().max(3.0),
        None => f64::from(SMOOTH_RING.max(SMOOTH_LOBE * section.lobes.count)),
    };
    within_limit(stations.iter().map(ring_size).sum())?;

    let mut mesh = TriMesh::default();
    let mut rings: Vec<Row> = Vec::new();
    for (k, station) in stations.iter().enumerate() {
        let closes_loop = k + 1 == stations.len() && *station == stations[0];
        let shift = if edge.is_some() && k % 2 == 1 { 0.5 } else { 0.0 };
        rings.push(if closes_loop {
            rings[0].clone()
        } else {
            section.ring(*station, ring_size(station) as u32, shift, &mut mesh.positions)
        });
    }
    rings.windows(2).for_each(|pair| stitch(&pair[0], &pair[1], &mut mesh.triangles));
    Ok(mesh)
}

/// The profile in the direction that has the outside on its right: the one that makes the volume
/// `π ∫ r² dy` positive or, if the surface is flat, makes it face up.
pub(super) fn outward(profile: &[[f64; 2]]) -> Vec<Point> {
    let mut points: Vec<Point> = profile.iter().map(|&point| point.into()).collect();
    let frustum = |a: Point, b: Point| (a.x * a.x + a.x * b.x + b.x * b.x) * (b.y - a.y);
    let volume: f64 = points.windows(2).map(|pair| frustum(pair[0], pair[1])).sum();
    if volume < 0.0 || volume == 0.0 && points[0].x < points[points.len() - 1].x {
        points.reverse();
    }
    points
}

/// Points about `spacing` apart along the profile. They include its ends, its corners, and every
/// point that has room for a strip of triangles on both sides.
pub(super) fn resample(profile: &[Point], spacing: f64) -> Result<Vec<Point>, TooFine> {
    let distances = distances_along(profile.iter().copied());
    within_limit(distances[profile.len() - 1] / spacing)?;
    let mut stations = vec![profile[0]];
    let mut start = 0;
    for end in 1..profile.len() {
        let is_kept = profile.get(end + 1).is_none_or(|next| {
            let (before, after) = (profile[end] - profile[end - 1], next - profile[end]);
            is_corner(&profile[end - 1..]) || before.norm().min(after.norm()) > 1.5 * spacing
        });
        if is_kept {
            let length = distances[end] - distances[start];
            // A run that returns to the axis, or to its own start, needs rings in between.
            let collapses =
                profile[start].x + profile[end].x == 0.0 || profile[start] == profile[end];
            let strips = (length / spacing).round().max(if collapses { 3.0 } else { 1.0 });
            stations.extend((1..strips as u32).map(|k| {
                let (at, past) =
                    locate(&distances, distances[start] + length * f64::from(k) / strips);
                profile[at] + past * (profile[at + 1] - profile[at])
            }));
            stations.push(profile[end]);
            start = end;
        }
    }
    Ok(stations)
}

/// Whether the second of these points is one.
pub(super) fn is_corner(points: &[Point]) -> bool {
    (points[1] - points[0]).angle(&(points[2] - points[1])) > CORNER_DEGREES.to_radians()
}

pub(super) fn distances_along(points: impl Iterator<Item = Point> + Clone) -> Vec<f64> {
    let mut distances = vec![0.0];
    for (a, b) in points.clone().zip(points.skip(1)) {
        distances.push(distances[distances.len() - 1] + (b - a).norm());
    }
    distances
}

/// The segment that holds `distance`, and the fraction of it that lies before.
pub(super) fn locate(distances: &[f64], distance: f64) -> (usize, f64) {
    let at = distances.partition_point(|&d| d <= distance).clamp(1, distances.len() - 1) - 1;
    (at, (distance - distances[at]) / (distances[at + 1] - distances[at]))
}

/// The cross-section at unit radius, measured so that vertices can be spaced evenly round it.
pub(super) struct Section {
    lobes: Lobes,
    /// From longitude 0, at equal steps of longitude.
    distances: Vec<f64>,
}

impl Section {
    pub fn new(lobes: Option<Lobes>) -> Self {
        let lobes = lobes.unwrap_or(Lobes { count: 1, depth: 0.0 });
        let samples = 256 * lobes.count;
        let points = (0..=samples).map(|k| Self::at(lobes, f64::from(k) / f64::from(samples)));
        Self { lobes, distances: distances_along(points) }
    }

    /// `[x, z]` after a fraction of a turn about the y axis.
    fn at(lobes: Lobes, turn: f64) -> Vector2<f64> {
        let groove = (1.0 - (f64::from(lobes.count) * TAU * turn).cos()) / 2.0;
        let (sin, cos) = (TAU * turn).sin_cos();
        (1.0 - lobes.depth * groove) * Vector2::new(cos, -sin)
    }

    pub fn perimeter(&self) -> f64 {
        self.distances[self.distances.len() - 1]
    }

    /// The point a fraction of the way round the ring at a station.
    pub fn place(&self, station: Point, fraction: f64) -> Vec3 {
        let (at, past) = locate(&self.distances, fraction * self.perimeter());
        let turn = (at as f64 + past) / (self.distances.len() - 1) as f64;
        let point = station.x * Self::at(self.lobes, turn);
        Vec3::new(point.x, station.y, point.y)
    }

    /// Adds `size` vertices, the first `shift` of a step from longitude 0. Unless the ring is a
    /// pole, its row ends with the first vertex again.
    fn ring(&self, station: Point, size: u32, shift: f64, positions: &mut Vec<Vec3>) -> Row {
        let first = positions.len() as u32;
        let fraction = |k: u32| (f64::from(k) + shift) / f64::from(size);
        positions.extend((0..size).map(|k| self.place(station, fraction(k))));
        let entries = if size == 1 { 1 } else { size + 1 };
        (0..entries).map(|k| (fraction(k), first + k % size)).collect()
    }
}
