//! Why a solve could not go on, for the user.

use std::collections::BTreeSet;

use super::problem::Problem;
use super::workspace::Workspace;
use crate::contact::{Barrier, Contact};
use crate::geometry::Vec3;
use crate::implicit::{Ending, Outcome};

/// A shell that leaves the scene with this much stretch was torn away, and did not fall.
const OVERSTRETCHED: f64 = 5.0;

/// Says what went wrong, where, and what to do about it. `limited` is a triangle at its stretch limit.
pub(super) fn explain(
    Workspace { problem, contacts, .. }: &Workspace,
    (x, barrier): (&[Vec3], Barrier),
    outcome: &Outcome<Vec<Vec3>>,
    limited: Option<usize>,
) -> String {
    let world = problem.world;
    let place = |vertex: usize| {
        let [x, y, z] = problem.surface.rest[vertex].into();
        format!(
            "{}, at the point that started at ({x:.4}, {y:.4}, {z:.4})",
            world.scene.describe(problem.objects[vertex])
        )
    };
    let (tolerance, residual) = (world.scene.progressive.tolerance, outcome.residual.relative);
    let worst = place(
        problem.stray_vertex(x).unwrap_or_else(|| most_unbalanced(problem, &outcome.gradient)),
    );
    let short = format!(
        "with the residual at {residual:.2e} and the tolerance at {tolerance:.2e}; the trouble is worst on {worst}"
    );
    let stretch = 1.0 + problem.model.elements.largest_strains(x).into_iter().fold(0.0, f64::max);
    match outcome.ending {
        Ending::Unsupported if stretch > OVERSTRETCHED => format!(
            "there is no equilibrium within reach, since {worst}, is stretched to {stretch:.0} times its length; lower its loads or its pressure, or give it a stiffer material or a `stretch_limit`"
        ),
        Ending::Unsupported => format!(
            "there is no equilibrium, since nothing holds {worst}; pin it, put a collider in its way or raise the friction"
        ),
        Ending::Jammed => {
            let holder = farthest_holder(problem, x);
            let goal = holder.map_or("the shells cannot all fit".into(), |(holder, distance)| {
                let holder = world.scene.describe_holder(holder);
                format!("{holder} stops {distance:.3e} m short of where it should be")
            });
            let remedy = match holder {
                Some(_) => "shorten the motion",
                None => "move its pins nearer to where they are at rest",
            };
            let limited = limited.and_then(|k| problem.model.elements.first_corners().nth(k));
            let cause = if let Some(corner) = limited {
                let worst = place(corner as usize);
                format!("since {worst}, is at its stretch limit; {remedy} or raise `stretch_limit`")
            } else if let Some((vertex, others)) = squeeze(problem, contacts, barrier) {
                let others =
                    Vec::from_iter(others.into_iter().map(|other| world.scene.describe(other)));
                let (worst, others) = (place(vertex), others.join(" and "));
                format!("since {worst}, is crushed against {others}; leave it more room")
            } else {
                "since no step toward it would do; apply the motion over more frames".into()
            };
            // Its chords are shorter than the folds that they stand for.
            let coarse = ". A coarse level can jam where the full mesh would not: try fewer `progressive.levels`";
            format!("{goal}, {cause}{}", if problem.model.finest.is_some() { coarse } else { "" })
        }
        Ending::OutOfIterations => format!(
            "the iterations did not converge, {short}; apply the loads over more frames, or add friction or pins to stop a slow slide"
        ),
        Ending::Stalled | Ending::Converged | Ending::Settled => format!(
            "the search stalled {short}; raise `progressive.tolerance` if the residual is small, and otherwise `contact.distance`"
        ),
    }
}

fn most_unbalanced(problem: &Problem, gradient: &[Vec3]) -> usize {
    let size = |&vertex: &usize| {
        let free = (0..3).filter(|&axis| problem.freedom[vertex][axis]);
        free.map(|axis| gradient[vertex][axis].abs()).sum::<f64>()
    };
    (0..problem.shell_vertices()).max_by(|a, b| size(a).total_cmp(&size(b))).unwrap_or(0)
}

/// The pin or collider that is farthest from its target, and how far.
fn farthest_holder(problem: &Problem, x: &[Vec3]) -> Option<(u32, f64)> {
    let astray = problem.violations(x).filter(|(_, way)| *way != Vec3::zeros());
    let (vertex, way) = astray.max_by(|a, b| a.1.norm().total_cmp(&b.1.norm()))?;
    Some((problem.constraints[vertex].holders[way.iamax()]?, way.norm()))
}

/// The shell's vertex at the narrowest gap, and the objects that press about as hard, as both sides
/// of a squeeze do.
fn squeeze(
    problem: &Problem,
    contacts: &[Contact],
    barrier: Barrier,
) -> Option<(usize, BTreeSet<u32>)> {
    let gap = |contact: &Contact| contact.relative_gap(&problem.surface, barrier.inflation);
    let ends = |contact: &Contact| {
        let [a, .., b] = contact.pair.vertices;
        [a.min(b) as usize, a.max(b) as usize]
    };
    let tightest = contacts.iter().min_by(|a, b| gap(a).total_cmp(&gap(b)))?;
    let pressing = contacts.iter().filter(|contact| gap(contact) <= 10.0 * gap(tightest));
    Some((ends(tightest)[0], pressing.map(|contact| problem.objects[ends(contact)[1]]).collect()))
}
