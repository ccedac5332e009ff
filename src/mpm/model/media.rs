//! Which bodies share a velocity field. Each *medium* has blocks and nodes of its own, so it costs
//! memory only where it is.

use crate::geometry::solid::Solid;
use crate::geometry::topology::components;
use crate::geometry::{Aabb, Vec3};
use crate::gpu::shared;
use crate::scene::{Behaviour, Grid, ParticleBody, Scene};

// The kinds, in the order of the media's numbers.
/// Sand, snow or water. These and shells move as one where they meet.
pub(in crate::mpm) const LOOSE: u32 = 0;
pub(in crate::mpm) const SHEET: u32 = 1;
/// An object that knows its own surface, and parts from others or slides on them.
pub(in crate::mpm) const SOLID: u32 = 2;
pub(in crate::mpm) const TRACER: u32 = 3;

/// The friction of an object that sets none, and that of a wall that holds on to matter.
pub(in crate::mpm) const UNSET: f32 = 1e30;
pub(in crate::mpm) const STICKY: f32 = -1.0;

shared! {
    pub(in crate::mpm) struct Medium {
        pub number: u32,
        pub kind: u32,
        /// The cells that a unit of its mass fills, when it is under no stress.
        pub lightness: f32,
        pub friction: f32,
    }
}

impl Medium {
    /// Whether nothing but its pressure holds it.
    pub fn is_fluid(&self) -> bool {
        self.kind == LOOSE && self.friction == 0.0
    }
}

pub(in crate::mpm) fn own_friction(friction: Option<f64>) -> f32 {
    friction.map_or(UNSET, |friction| friction as f32)
}

/// A pair has the smaller of those that its objects set.
#[inline]
pub(in crate::mpm) fn pair_friction(one: f32, other: f32, default: f32) -> f32 {
    Some(one.min(other)).filter(|&least| least != UNSET).unwrap_or(default)
}

/// That of each body of particles, and then of each shell. `density_unit` is that of a cell of unit
/// mass. The implicit solve and a liquid have only one.
pub(super) fn media(scene: &Scene, grid: &Grid, density_unit: f64) -> Vec<Medium> {
    let of_shells = scene.shells.iter().map(|shell| (SHEET, 1.0, own_friction(shell.friction)));
    let of_bodies = scene.particles.iter().map(|body| {
        let swelling = body.stretch.powi(grid.dimension as i32);
        let lightness = (density_unit / (body.matter.density * swelling)) as f32;
        match body.matter.behaviour {
            _ if body.is_tracer => (TRACER, 1.0, 0.0),
            Behaviour::Water => (LOOSE, lightness, 0.0),
            _ => {
                (if is_solid(body) { SOLID } else { LOOSE }, lightness, own_friction(body.friction))
            }
        }
    });
    let all = Vec::from_iter(of_bodies.chain(of_shells));
    if grid.is_implicit || grid.is_liquid {
        let frictions = all.iter().filter(|(kind, ..)| *kind != TRACER).map(|it| it.2);
        let friction = frictions.fold(0.0, f32::max);
        return vec![Medium { number: 0, kind: LOOSE, lightness: 1.0, friction }; all.len()];
    }
    let firsts = welds(scene, grid);
    let first_alike = |k: usize| match all[k].0 {
        SOLID => firsts[k] as usize,
        _ => all.iter().position(|other| *other == all[k]).unwrap_or(k),
    };
    let mut leaders = Vec::from_iter((0..all.len()).filter(|&k| first_alike(k) == k));
    leaders.sort_by_key(|&k| all[k].0);
    let medium = |k: usize| {
        let number = leaders.iter().position(|&leader| leader == first_alike(k));
        let (kind, lightness, friction) = all[first_alike(k)];
        Medium { number: number.expect("it is among them") as u32, kind, lightness, friction }
    };
    (0..all.len()).map(medium).collect()
}

/// What an emitter gives has no surface to begin with.
fn is_solid(body: &ParticleBody) -> bool {
    matches!(body.matter.behaviour, Behaviour::Elastic | Behaviour::Metal { .. })
        && !body.is_tracer
        && body.emit.is_none()
}

/// Solids that overlap at the start are parts of one. Returns the first part for each body.
fn welds(scene: &Scene, grid: &Grid) -> Vec<u32> {
    let solids = (0..).zip(&scene.particles).filter(|(_, body)| is_solid(body));
    let solids = Vec::from_iter(solids.map(|(number, body)| (number, Solid::new(&body.mesh))));
    let pairs =
        solids.iter().enumerate().flat_map(|(k, a)| solids[..k].iter().map(move |b| (a, b)));
    let welded = pairs.filter(|(a, b)| overlap(&a.1, &b.1, grid)).map(|(a, b)| [a.0, b.0, b.0]);
    components(scene.particles.len(), &Vec::from_iter(welded))
}

/// By more than the rounding of two shapes that were meant to touch.
fn overlap(one: &Solid, other: &Solid, grid: &Grid) -> bool {
    let Aabb { min, max } = one.bounds;
    let (low, high) = (min.sup(&other.bounds.min), max.inf(&other.bounds.max));
    let (least, size) = (0.1 * grid.cell, high - low);
    let count = |axis: usize| match axis < grid.dimension {
        true => (size[axis] / grid.cell).ceil().min(64.0) as usize,
        false => 1,
    };
    let place = |axis: usize, k: usize| match axis < grid.dimension {
        true => low[axis] + size[axis] * (k as f64 + 0.5) / count(axis) as f64,
        false => 0.0,
    };
    let is_shared = |(j, k)| {
        let [ours, theirs] = [one, other].map(|solid| solid.spans(place(1, j), place(2, k)));
        let depth = |point: &Vec3| {
            [one, other].map(|it| (it.nearest_on_surface(point) - point).norm()).iter().sum::<f64>()
        };
        let common =
            ours.iter().flat_map(|a| theirs.iter().map(|b| [a[0].max(b[0]), a[1].min(b[1])]));
        let middle = |[from, to]: [f64; 2]| Vec3::new((from + to) / 2.0, place(1, j), place(2, k));
        common.filter(|[from, to]| from < to).any(|span| depth(&middle(span)) > least)
    };
    size.min() > least
        && (0..count(1)).flat_map(|j| (0..count(2)).map(move |k| (j, k))).any(is_shared)
}
