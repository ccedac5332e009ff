//! How far apart two runs of one scene are.

use std::collections::BTreeSet;

use super::snapshot::Snapshot;
use crate::geometry::Vec3;
use crate::render::Role;

/// Of one object that is simulated.
pub(crate) struct Difference {
    pub name: String,
    /// How each of its points has moved since the start, in each run.
    pub moves: [Vec<Vec3>; 2],
}

impl Difference {
    /// Of meshes, only the vertices that triangles use at the `start`: cloth adds others of its own.
    pub fn between(start: &Snapshot, runs: [&Snapshot; 2]) -> Vec<Self> {
        let subjects =
            start.bodies.iter().enumerate().filter(|(_, body)| body.role == Role::Subject);
        let meshes = subjects.map(|(k, body)| {
            let used = BTreeSet::from_iter(body.mesh.triangles.as_flattened());
            let moves = runs.map(|run| {
                let [from, to] = [body, &run.bodies[k]].map(|state| &state.mesh.positions);
                Vec::from_iter(used.iter().map(|&&at| to[at as usize] - from[at as usize]))
            });
            Self { name: body.name.clone(), moves }
        });
        let particle_sets = start.particle_sets.iter().enumerate().map(|(k, set)| {
            let [first, second] = runs.map(|run| &run.particle_sets[k].cloud.points);
            // Those born since then count from where the first run has them.
            let from = |id: usize| set.cloud.points.get(id).or(first.get(id)).copied();
            let moves = [first, second].map(|points| {
                Vec::from_iter(
                    (0..points.len()).map(|id| points[id] - from(id).unwrap_or_default()),
                )
            });
            Self { name: set.name.clone(), moves }
        });
        meshes.chain(particle_sets).collect()
    }

    /// The RMS distance between the two runs. It is infinite unless both have the same points, all finite.
    pub fn distance(&self) -> f64 {
        let [one, other] = &self.moves;
        let distance = root_mean_square(one.iter().zip(other).map(|(a, b)| a - b));
        if one.len() == other.len() && distance.is_finite() { distance } else { f64::INFINITY }
    }

    /// The RMS move of the first run.
    pub fn travel(&self) -> f64 {
        root_mean_square(self.moves[0].iter().copied())
    }
}

fn root_mean_square(gaps: impl ExactSizeIterator<Item = Vec3>) -> f64 {
    let count = gaps.len().max(1) as f64;
    (gaps.map(|gap| gap.norm_squared()).sum::<f64>() / count).sqrt()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_run_that_has_lost_a_point_or_a_number_is_infinitely_far() {
        let (whole, nan) = (vec![Vec3::x(), Vec3::y()], Vec3::repeat(f64::NAN));
        let distances = [vec![Vec3::x(), -Vec3::y()], vec![Vec3::x()], vec![Vec3::x(), nan]]
            .map(|other| Difference { name: "".into(), moves: [whole.clone(), other] }.distance());
        assert_eq!(distances, [2f64.sqrt(), f64::INFINITY, f64::INFINITY]);
    }
}
