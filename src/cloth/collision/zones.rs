//! Rigid impact zones (Provot 1997), the last resort: what still collides moves as one body.

use std::collections::BTreeMap;

use super::Context;
use crate::contact::Blocked;
use crate::geometry::topology::components;
use crate::geometry::{Mat3, Vec3};

/// What a held vertex weighs in a zone, over all the cloth in it. The zone then follows it.
const HELD: f64 = 1e9;

/// Vertices that are in one zone, in the form that `components` takes.
#[derive(Default)]
pub(super) struct Zones(Vec<[u32; 3]>);

impl Zones {
    /// Joins the zones of the blocked pairs, and makes those rigid. Returns false if each pair was
    /// within one already, since a zone that is pulled two ways cannot be rigid.
    pub fn grow(
        &mut self,
        context: &Context,
        blocked: &[Blocked],
        velocities: &mut [Vec3],
        supports: &mut [Vec3],
    ) -> bool {
        let before = components(context.x.len(), &self.0);
        let is_split = |vertices: &[u32; 4]| {
            vertices.iter().any(|&k| before[k as usize] != before[vertices[0] as usize])
        };
        let joins =
            Vec::from_iter(blocked.iter().map(|blocked| blocked.pair.vertices).filter(is_split));
        self.0.extend(joins.iter().flat_map(|&[a, b, c, d]| [[a, b, c], [a, d, d]]));
        let labels = components(context.x.len(), &self.0);
        let mut grown =
            BTreeMap::from_iter(joins.iter().map(|join| (labels[join[0] as usize], vec![])));
        for (vertex, label) in (0..).zip(&labels) {
            grown.entry(*label).and_modify(|zone: &mut Vec<u32>| zone.push(vertex));
        }
        grown.values().for_each(|zone| make_rigid(context, zone, velocities, supports));
        !joins.is_empty()
    }
}

/// Keeps both momenta. Vertices follow the tangents of the turn, which brings no two of them nearer.
fn make_rigid(context: &Context, zone: &[u32], velocities: &mut [Vec3], supports: &mut [Vec3]) {
    let own_mass =
        |vertex: u32| context.fabric.nodes.get(vertex as usize).map_or(0.0, |node| node.mass);
    let is_held = |vertex: u32| !context.holders(vertex).contains(&None);
    let cloth: f64 = zone.iter().map(|&vertex| own_mass(vertex)).sum();
    let members = || {
        let mass = |vertex: u32| if is_held(vertex) { HELD * cloth } else { own_mass(vertex) };
        zone.iter().map(move |&k| (mass(k), context.x[k as usize], k as usize))
    };
    let whole: f64 = members().map(|(mass, ..)| mass).sum();
    let centre = members().map(|(mass, x, _)| mass * x).sum::<Vec3>() / whole;
    let drift = members().map(|(mass, _, k)| mass * velocities[k]).sum::<Vec3>() / whole;
    let (mut inertia, mut momentum) = (Mat3::zeros(), Vec3::zeros());
    for (mass, x, k) in members() {
        let arm = x - centre;
        inertia += mass * (Mat3::from_diagonal_element(arm.norm_squared()) - arm * arm.transpose());
        momentum += mass * arm.cross(&(velocities[k] - drift));
    }
    // Vertices in a line have no inertia about it.
    inertia += Mat3::from_diagonal_element(1e-12 * inertia.trace());
    let spin = inertia.cholesky().map_or(Vec3::zeros(), |inertia| inertia.solve(&momentum));
    let mut taken = Vec3::zeros();
    for &vertex in zone {
        let rigid = drift + spin.cross(&(context.x[vertex as usize] - centre));
        for axis in (0..3).filter(|&axis| context.holders(vertex)[axis].is_none()) {
            taken[axis] += own_mass(vertex)
                * (std::mem::replace(&mut velocities[vertex as usize][axis], rigid[axis])
                    - rigid[axis]);
        }
    }
    for axis in 0..3 {
        let holders =
            Vec::from_iter(zone.iter().filter_map(|&vertex| context.holders(vertex)[axis]));
        holders.iter().for_each(|&holder| {
            supports[holder as usize][axis] += taken[axis] / holders.len() as f64
        });
    }
}
