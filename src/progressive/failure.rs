//! Why a solve could not go on, for the user.

use super::newton::{Ending, Trouble};
use super::problem::Problem;

/// A shell that leaves the scene with this much stretch was torn away, and did not fall.
const OVERSTRETCHED: f64 = 5.0;

/// Says what went wrong, where, and what to do about it.
pub(super) fn explain(
    problem: &Problem,
    ending: Ending,
    residual: f64,
    trouble: Trouble,
) -> String {
    let world = problem.world;
    let place = |vertex: usize| {
        let [x, y, z] = problem.surface.rest[vertex].into();
        format!(
            "{}, at the point that started at ({x:.4}, {y:.4}, {z:.4})",
            world.scene.describe(problem.objects[vertex])
        )
    };
    let tolerance = world.scene.progressive.tolerance;
    let worst = place(trouble.vertex);
    let short = format!(
        "with the residual at {residual:.2e} and the tolerance at {tolerance:.2e}; the trouble is worst on {worst}"
    );
    match ending {
        Ending::Unsupported if trouble.largest_stretch > OVERSTRETCHED => format!(
            "there is no equilibrium within reach, since {worst}, is stretched to {:.0} times its length; lower its loads or its pressure, or give it a stiffer material or a `stretch_limit`",
            trouble.largest_stretch
        ),
        Ending::Unsupported => format!(
            "there is no equilibrium, since nothing holds {worst}; pin it, put a collider in its way or raise the friction"
        ),
        Ending::Jammed => {
            let goal =
                trouble.holder.map_or("the shells cannot all fit".into(), |(holder, distance)| {
                    format!(
                        "{} stops {distance:.3e} m short of where it should be",
                        world.scene.describe_holder(holder)
                    )
                });
            let mut others: Vec<_> =
                trouble.pressing.iter().map(|&vertex| problem.objects[vertex]).collect();
            others.sort_unstable();
            others.dedup();
            let others: Vec<_> =
                others.into_iter().map(|object| world.scene.describe(object)).collect();
            let remedy = match trouble.holder {
                Some(_) => "shorten the motion",
                None => "move its pins nearer to where they are at rest",
            };
            let cause = if trouble.is_limited {
                format!("since {worst}, is at its stretch limit; {remedy} or raise `stretch_limit`")
            } else if others.is_empty() {
                "since no step toward it would do; apply the motion over more frames".into()
            } else {
                format!(
                    "since {worst}, is crushed against {}; leave it more room",
                    others.join(" and ")
                )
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
