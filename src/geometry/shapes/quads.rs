//! Shapes as cages of quads, whose Catmull-Clark surfaces follow them.

use std::collections::{HashMap, HashSet};
use std::f64::consts::{PI, TAU};

use super::flat::across;
use super::revolve::{
    Lobes, Point, Section, distances_along, is_corner, locate, outward, resample,
};
use super::{Shape, TooFine, within_limit};
use crate::geometry::subdivision::Cage;
use crate::geometry::{TriMesh, Vec3};

/// The square at a pole reaches at most this share of the way across its cap.
const CORE: f64 = 0.6;
/// How far that square is rounded toward a disk. In full, its corners would be flat.
const ROUNDING: f64 = 0.5;
/// Vertices on the outline of a sphere's profile.
const MERIDIAN: u32 = 1024;
const FITTING_ROUNDS: usize = 20;

#[derive(Default)]
struct Quads {
    positions: Vec<Vec3>,
    quads: Vec<[u32; 4]>,
}

impl Shape {
    /// Each two triangles in turn make a quad, with sides of about `edge`.
    pub fn cage(&self, edge: f64) -> Result<TriMesh, TooFine> {
        let Quads { positions, quads } = match self {
            Self::Sheet([x, z]) => cuboid(Vec3::new(*x, 0.0, *z), edge)?,
            Self::Box(size) => cuboid(*size, edge)?,
            Self::Sphere(radius) => {
                let station = |k: u32| {
                    let (sin, cos) = (PI * f64::from(k) / f64::from(MERIDIAN)).sin_cos();
                    [if k == MERIDIAN { 0.0 } else { radius * sin }, -radius * cos]
                };
                revolve(&Vec::from_iter((0..=MERIDIAN).map(station)), None, edge)?
            }
            Self::Revolve(profile, lobes) => revolve(profile, *lobes, edge)?,
        };
        let triangles = quads.iter().flat_map(|&[a, b, c, d]| [[a, b, c], [a, c, d]]).collect();
        Ok(TriMesh { positions, triangles })
    }
}

/// With no height, only its top.
fn cuboid(size: Vec3, edge: f64) -> Result<Quads, TooFine> {
    let steps = size.map(|side| (side / edge).round().max(1.0));
    let is_sheet = size.y == 0.0;
    let faces = steps.x * steps.z + if is_sheet { 0.0 } else { steps.y * (steps.x + steps.z) };
    within_limit(if is_sheet { faces } else { 2.0 * faces } + steps.sum())?;
    let (steps, mut mesh, mut known) = (steps.map(|n| n as u32), Quads::default(), HashMap::new());
    for normal in if is_sheet { 1..2 } else { 0..3 } {
        let (next, last) = ((normal + 1) % 3, (normal + 2) % 3);
        let sides = [(steps[normal], next, last), (0, last, next)];
        for &(side, u, v) in &sides[..if is_sheet { 1 } else { 2 }] {
            mesh.add_grid([steps[u], steps[v]], |positions, [i, j]| {
                let mut site = [side; 3];
                (site[u], site[v]) = (i, j);
                *known.entry(site).or_insert_with(|| {
                    positions.push(Vec3::from_fn(|k, _| across(size[k], site[k], steps[k]) + 0.0));
                    positions.len() as u32 - 1
                })
            });
        }
    }
    Ok(mesh)
}

/// Rings of one size, and a square of quads at each pole.
fn revolve(profile: &[[f64; 2]], lobes: Option<Lobes>, edge: f64) -> Result<Quads, TooFine> {
    let (section, profile) = (Section::new(lobes), outward(profile));
    let widest = profile.iter().map(|point| point.x).fold(0.0, f64::max);
    let side = (widest * section.perimeter() / (4.0 * edge)).round().max(2.0);
    let length = distances_along(profile.iter().copied())[profile.len() - 1];
    within_limit(4.0 * side * (length / edge + 1.0))?;
    let (side, backward) = (side as u32, Vec::from_iter(profile.iter().rev().copied()));
    let caps = [&profile, &backward].map(|profile| &profile[..=cap_end(profile, widest)]);
    let [first, last] = [caps[0].len() - 1, profile.len() - caps[1].len()];
    let mut stations = resample(&profile[first..=last.max(first)], edge)?;
    let is_loop = stations.len() > 1 && stations.first() == stations.last();
    stations.truncate(stations.len() - usize::from(is_loop));

    let mut mesh = Quads::default();
    let mut rings = Vec::from_iter(stations.iter().map(|&station| {
        mesh.add_ring(side, |k| section.place(station, f64::from(k) / f64::from(4 * side)))
    }));
    if is_loop {
        rings.push(rings[0].clone());
    }
    rings.windows(2).for_each(|pair| mesh.join(&pair[0], &pair[1]));
    for (cap, is_last) in caps.into_iter().zip([false, true]).filter(|(cap, _)| cap.len() > 1) {
        let start = mesh.quads.len();
        mesh.add_cap(cap, &section, &rings[if is_last { rings.len() - 1 } else { 0 }], edge);
        if is_last {
            mesh.quads[start..].iter_mut().for_each(|quad| quad.reverse());
        }
    }
    let corners =
        Vec::from_iter(profile.windows(3).filter(|three| is_corner(three)).map(|three| three[1]));
    let is_crease =
        |station: &Point| corners.contains(station) || is_loop && *station == profile[0];
    let creases = stations.iter().zip(rings).filter(|(station, _)| is_crease(station));
    mesh.fit(creases.flat_map(|(_, ring)| ring).collect());
    Ok(mesh)
}

/// The point at which the cap over a profile's start ends: the first corner, or the first that is
/// no narrower than the next. It is 0 if the profile does not start at a pole.
fn cap_end(profile: &[Point], widest: f64) -> usize {
    let ends = |&k: &usize| {
        profile[k].x == widest || profile[k + 1].x <= profile[k].x || is_corner(&profile[k - 1..])
    };
    if profile[0].x > 0.0 {
        0
    } else {
        (1..profile.len() - 1).find(ends).unwrap_or(profile.len() - 1)
    }
}

impl Quads {
    /// Normals point along the first axis × the second.
    fn add_grid(
        &mut self,
        [rows, columns]: [u32; 2],
        mut vertex: impl FnMut(&mut Vec<Vec3>, [u32; 2]) -> u32,
    ) {
        for (i, j) in (0..columns).flat_map(|j| (0..rows).map(move |i| (i, j))) {
            let corners = [[i, j], [i + 1, j], [i + 1, j + 1], [i, j + 1]];
            self.quads.push(corners.map(|site| vertex(&mut self.positions, site)));
        }
    }

    fn add_ring(&mut self, side: u32, place: impl Fn(u32) -> Vec3) -> Vec<u32> {
        let first = self.positions.len() as u32;
        self.positions.extend((0..4 * side).map(place));
        (first..first + 4 * side).collect()
    }

    fn join(&mut self, near: &[u32], far: &[u32]) {
        let next = |k: usize| (k + 1) % near.len();
        self.quads.extend((0..near.len()).map(|k| [near[k], near[next(k)], far[next(k)], far[k]]));
    }

    /// From a pole out to `rim`. It is laid out in a disk of radius 1, with the rim's first vertex on
    /// the first axis, where the square has a corner.
    fn add_cap(&mut self, profile: &[Point], section: &Section, rim: &[u32], edge: f64) {
        let (side, distances) = (rim.len() as u32 / 4, distances_along(profile.iter().copied()));
        let reach = distances[profile.len() - 1];
        let core = CORE.min(0.65 * f64::from(side) * edge / reach);
        let place = |flat: Point| {
            let (at, past) = locate(&distances, reach * flat.norm());
            let turn = (flat.y.atan2(flat.x) / TAU).rem_euclid(1.0);
            section.place(profile[at] + past * (profile[at + 1] - profile[at]), turn)
        };
        let in_core = |site: [u32; 2]| {
            let [v, u] = site.map(|k| across(2.0, k, side));
            let round = Point::new(u * (1.0 - v * v / 2.0).sqrt(), v * (1.0 - u * u / 2.0).sqrt());
            let point = Point::new(u, v).lerp(&round, ROUNDING);
            core / 2f64.sqrt() * Point::new(point.x + point.y, point.y - point.x)
        };
        let on_outline = |k: u32| {
            let (along, back) = (k % side, side - k % side);
            [[side, back], [back, 0], [0, along], [along, side]][(k / side) as usize]
        };
        let mut known = HashMap::new();
        self.add_grid([side, side], |positions, site| {
            *known.entry(site).or_insert_with(|| {
                positions.push(place(in_core(site)));
                positions.len() as u32 - 1
            })
        });
        let mut near = Vec::from_iter((0..4 * side).map(|k| known[&on_outline(k)]));
        let strips = (reach * (1.0 - core) / edge).round().max(1.0);
        for strip in 1..strips as u32 {
            let far = self.add_ring(side, |k| {
                let (sin, cos) = (TAU * f64::from(k) / f64::from(4 * side)).sin_cos();
                place(in_core(on_outline(k)).lerp(&Point::new(cos, sin), f64::from(strip) / strips))
            });
            self.join(&near, &far);
            near = far;
        }
        self.join(&near, rim);
    }

    /// Moves the vertices out until the limit surface passes through where they were. Those on
    /// `creases` stay, since fitting them would make the faces beside them ripple.
    fn fit(&mut self, creases: HashSet<u32>) {
        let (cage, wanted) =
            (Cage::of_quads(self.positions.len(), self.quads.clone()), self.positions.clone());
        let smooth = Vec::from_iter((0..wanted.len()).filter(|&k| !creases.contains(&(k as u32))));
        for _ in 0..FITTING_ROUNDS {
            let limits = cage.limit(&self.positions);
            smooth.iter().for_each(|&k| self.positions[k] += wanted[k] - limits[k]);
        }
    }
}
