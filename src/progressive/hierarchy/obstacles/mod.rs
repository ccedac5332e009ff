//! The colliders of each level (section 4.6 of the paper). A coarse level needs no more detail of
//! them than its shells can feel.
//!
//! A coarser collider keeps some of the finer one's vertices where they are, so it follows a motion
//! or a sequence just as the whole does.

mod room;
#[cfg(test)]
mod tests;
mod thinning;

use room::Room;
use thinning::Thinning;

use super::Level;
use crate::boundary::Obstacles;
use crate::geometry::{TriMesh, Vec3};
use crate::scene::{Scene, Sequence};

/// How far a level's colliders may be from the whole ones, in edges of its shells.
const ERROR: f64 = 0.04;
/// The error of a collider that changes its shape is measured in up to this many later poses.
const SAMPLES: usize = 6;

/// Gives each level, coarsest first, its colliders. The finest has them whole.
pub(super) fn furnish(scene: &Scene, levels: &mut [Level]) {
    let whole = Obstacles::whole(scene);
    levels.iter_mut().for_each(|level| level.obstacles = whole.clone());
    let (mut thinning, mut finer) = (None, Vec::from_iter(0..whole.owners.len() as u32));
    for level in (0..levels.len() - 1).rev() {
        // Colliders that cost less than the shells are not worth driving to their finer shape.
        if 2 * finer.len() <= levels[level].labels.len() {
            continue;
        }
        let thinning = thinning
            .get_or_insert_with(|| Thinning::new(&whole.mesh.triangles, whole.poses(scene)));
        let edge = levels[level].edge_lengths(scene).into_iter().fold(f64::INFINITY, f64::min);
        thinning.coarsen(edge, ERROR * edge, &Room::new(scene, &levels[..=level]));
        let kept = thinning.kept();
        let number = |vertex: u32| kept.binary_search(&vertex).expect("it is kept") as u32;
        if kept.len() < finer.len() {
            levels[level + 1].obstacle_origins = thinning.origins(&finer, number);
        }
        let pick = |all: &[u32]| kept.iter().map(|&vertex| all[vertex as usize]).collect();
        levels[level].obstacles = Obstacles {
            mesh: TriMesh {
                positions: kept.iter().map(|&v| whole.mesh.positions[v as usize]).collect(),
                triangles: thinning.triangles().map(|corners| corners.map(number)).collect(),
            },
            planes: whole.planes.iter().map(|corners| corners.map(number)).collect(),
            owners: pick(&whole.owners),
            originals: pick(&whole.originals),
        };
        finer = kept;
    }
}

impl Obstacles {
    /// The start, and then again and again the pose that is least like those so far. Even times
    /// could miss every step of a walk. The duration has no say, so that a resumed run may lengthen it.
    fn poses(&self, scene: &Scene) -> Vec<Vec<Vec3>> {
        let mut times = vec![];
        for collider in scene.colliders.iter().filter(|collider| collider.deforms()) {
            times.extend(collider.sequence.iter().flat_map(Sequence::times));
            times.extend(collider.motion.iter().flat_map(|motion| motion.scale.times()));
        }
        let mut later = Vec::from_iter(times.into_iter().map(|time| (time, f64::INFINITY)));
        let mut poses = vec![self.targets(scene, 0.0)];
        while poses.len() <= SAMPLES {
            for (time, unlikeness) in &mut later {
                *unlikeness = unlikeness
                    .min(self.distortion(&poses[poses.len() - 1], &self.targets(scene, *time)));
            }
            match later.iter().max_by(|a, b| a.1.total_cmp(&b.1)) {
                Some(&(time, unlikeness)) if unlikeness > 0.0 => {
                    poses.push(self.targets(scene, time))
                }
                _ => break,
            }
        }
        poses
    }

    /// The most that an edge differs in length between two poses.
    fn distortion(&self, one: &[Vec3], other: &[Vec3]) -> f64 {
        let edges = self.mesh.triangles.iter().flat_map(|&[a, b, c]| [[a, b], [b, c], [c, a]]);
        let length = |x: &[Vec3], [a, b]: [u32; 2]| (x[a as usize] - x[b as usize]).norm();
        edges.map(|ends| (length(one, ends) - length(other, ends)).abs()).fold(0.0, f64::max)
    }
}
