//! Collisions, in the three lines of defence of Bridson, Fedkiw and Anderson (2002).
//!
//! [`repulsion`] and friction keep near surfaces apart, and do nearly all the work. Continuous
//! detection then finds what would still collide, which [`impulses`] stop. What they cannot part
//! moves on as rigid [`zones`].

mod friction;
mod impulses;
mod normals;
mod repulsion;
mod zones;

use super::drive::Drive;
use super::fabric::Fabric;
use super::mesh::Mesh;
use super::stiff::{Plates, Stiff};
use crate::boundary::Holders;
use crate::contact::{Blocked, Clearance, Motion, Pair, Surface, Tracker};
use crate::error::Result;
use crate::geometry::{Vec3, gather};
use crate::linear::Freedom;
pub(super) use friction::Anchor;
pub(super) use repulsion::Repulsions;

/// Rounds of impulses before the zones take over.
const IMPULSE_ROUNDS: usize = 6;
/// No pair may come nearer than this share of the contact distance, unless it already is.
const CLEARANCE: f64 = 0.05;

/// A pair with no more than this share of the contact distance to spare is within its offset.
const WITHIN: f64 = 1e-3;

/// What stays the same through one step. Vertices are the fabric's nodes, and then the obstacles'.
pub(super) struct Context<'a> {
    pub drive: &'a Drive,
    pub mesh: &'a Mesh,
    pub fabric: &'a Fabric,
    pub stiff: &'a Stiff,
    /// If any piece is stiff.
    pub plates: Option<&'a Plates>,
    pub surface: &'a Surface,
    pub h: f64,
    /// What `h` is unless it has been halved.
    pub full_step: f64,
    /// The time at which the step ends.
    pub end: f64,
    pub x: &'a [Vec3],
    /// Of the nodes.
    pub holders: &'a [Holders],
}

/// A pair, with the direction in which it is pushed apart.
#[derive(Debug, Clone, Copy)]
struct Touch {
    pair: Pair,
    weights: [f64; 4],
    normal: Vec3,
    /// Along the normal at the start of the step, beyond the offsets.
    gap: f64,
    /// The gap below which it is in contact.
    range: f64,
    /// The impulse along the normal that parts it at a metre a second. Infinite if it is all held.
    mass: f64,
    friction: f64,
}

impl Touch {
    fn relative(&self, values: &[Vec3]) -> Vec3 {
        let [a, b, c, d] = gather(values, self.pair.vertices);
        self.weights[0] * a + self.weights[1] * b + self.weights[2] * c + self.weights[3] * d
    }

    /// How fast it parts, and how it slides.
    fn speeds(&self, velocities: &[Vec3]) -> (f64, Vec3) {
        let relative = self.relative(velocities);
        let parting = relative.dot(&self.normal);
        (parting, relative - parting * self.normal)
    }
}

impl Context<'_> {
    pub fn plates(&self) -> &Plates {
        self.plates.expect("only a step with stiff pieces asks")
    }

    /// Where these velocities take the nodes.
    pub fn ahead(&self, velocities: &[Vec3]) -> Vec<Vec3> {
        (0..self.fabric.nodes.len()).map(|k| self.x[k] + self.h * velocities[k]).collect()
    }

    /// All the forces on the nodes that the host works out, contact aside. Both kinds of step ask for
    /// them with the nodes `ahead`, where the velocities that they linearise about would take them.
    pub fn forces(&self, ahead: &[Vec3]) -> Vec<Vec3> {
        self.drive.forces((self.mesh, self.fabric), self.end, ahead)
    }

    /// The impulses that have changed the nodes' velocities so.
    pub fn impacts(&self, from: &[Vec3], to: &[Vec3]) -> Vec<Vec3> {
        self.fabric
            .nodes
            .iter()
            .enumerate()
            .map(|(k, node)| node.mass * (to[k] - from[k]))
            .collect()
    }

    pub fn freedom(&self) -> Vec<Freedom> {
        self.holders.iter().map(|holders| holders.map(|holder| holder.is_none())).collect()
    }

    pub fn is_obstacle(&self, vertex: u32) -> bool {
        vertex as usize >= self.fabric.nodes.len()
    }

    pub fn object(&self, vertex: u32) -> u32 {
        match self.fabric.nodes.get(vertex as usize) {
            Some(node) => node.shell,
            None => self.drive.obstacles.owners[vertex as usize - self.fabric.nodes.len()],
        }
    }

    pub fn holders(&self, vertex: u32) -> Holders {
        let collider = || [Some(self.object(vertex) - self.drive.scene.shells.len() as u32); 3];
        self.holders.get(vertex as usize).copied().unwrap_or_else(collider)
    }

    /// Adds to `supports` what they take of an impulse on a vertex.
    pub fn support(&self, vertex: u32, impulse: &Vec3, supports: &mut [Vec3]) {
        for (axis, holder) in self.holders(vertex).into_iter().enumerate() {
            holder.inspect(|&holder| supports[holder as usize][axis] += impulse[axis]);
        }
    }

    /// The velocity that a vertex gains from a unit impulse, along each axis.
    fn mobility(&self, vertex: u32) -> Vec3 {
        let Some(holders) = self.holders.get(vertex as usize) else { return Vec3::zeros() };
        let lightness = 1.0 / self.fabric.nodes[vertex as usize].mass;
        holders.map(|holder| if holder.is_some() { 0.0 } else { lightness }).into()
    }

    fn mass_along(&self, pair: &Pair, weights: &[f64; 4], direction: &Vec3) -> f64 {
        let squares = direction.component_mul(direction);
        let each = |k: usize| weights[k].powi(2) * self.mobility(pair.vertices[k]).dot(&squares);
        1.0 / (0..4).map(each).sum::<f64>()
    }

    fn touch(&self, pair: Pair, weights: [f64; 4], normal: Vec3) -> Touch {
        let ([first, .., last], offset) = (pair.vertices, pair.offset(self.surface));
        let mut touch = Touch {
            pair,
            weights,
            normal,
            gap: 0.0,
            range: pair.reach(self.surface) - offset,
            mass: self.mass_along(&pair, &weights, &normal),
            friction: self.drive.scene.friction([first, last].map(|vertex| self.object(vertex))),
        };
        touch.gap = touch.relative(self.x).dot(&normal) - offset;
        touch
    }

    fn follow(&self, tracker: &mut Tracker, velocities: &[Vec3]) -> Result<()> {
        tracker.follow(self.x, &Vec::from_iter(velocities.iter().map(|v| self.h * v)))
    }

    /// Where each vertex is when a pair is stopped.
    fn at_limit(
        &self,
        &Blocked { limit, .. }: &Blocked,
        velocities: &[Vec3],
    ) -> impl Fn(u32) -> Vec3 {
        move |k| self.x[k as usize] + limit * self.h * velocities[k as usize]
    }

    /// A change of the mesh can make a pair of neighbours that is already within its offset. Until
    /// repulsion has parted it, it need only not cross.
    fn is_in_the_way(
        &self,
        blocked: &mut Blocked,
        clearance: &Clearance,
        velocities: &[Vec3],
    ) -> bool {
        let pair = blocked.pair;
        let room = pair.closest(self.x).separation.norm() - pair.offset(self.surface);
        if blocked.limit > 0.0 || room > WITHIN * f64::from(pair.scale) * self.surface.distance {
            return true;
        }
        let step = gather(velocities, pair.vertices).map(|v| self.h * v);
        let motion = Motion::new(pair.kind, gather(self.x, pair.vertices), step);
        let [first, .., last] = pair.vertices.map(|vertex| self.surface.role(vertex).piece);
        if first == last {
            blocked.limit = motion.limit(0.0, pair.scale.into(), clearance, 1.0);
        }
        blocked.limit < 1.0
    }

    /// Changes `velocities` until the step is free of collisions, and adds the impulses that this
    /// gives to `supports`. If it cannot be done, returns a pair that stays in the way.
    pub fn resolve(
        &self,
        tracker: &mut Tracker,
        velocities: &mut [Vec3],
        supports: &mut [Vec3],
    ) -> Result<Option<Pair>> {
        let enough = CLEARANCE * self.surface.distance;
        let clearance = Clearance { ratio: 0.9, enough, least_ratio: 0.0, inflation: 1.0 };
        let (mut impacts, mut zones) = (impulses::Impacts::default(), zones::Zones::default());
        for round in 0.. {
            self.follow(tracker, velocities)?;
            let mut blocked = tracker.blocked(clearance, f64::INFINITY)?;
            blocked.retain_mut(|blocked| self.is_in_the_way(blocked, &clearance, velocities));
            let Some(first) = blocked.first() else { break };
            if round < IMPULSE_ROUNDS {
                impacts.stop(self, &blocked, velocities, supports);
            } else if !zones.grow(self, &blocked, velocities, supports) {
                return Ok(Some(first.pair));
            }
        }
        Ok(None)
    }
}
