//! Keeps a back end's list of near pairs good for each path, searching again only when it must.

use std::sync::Arc;

use super::{Barrier, Blocked, Clearance, Contact, ContactStages, Surface, Sweep};
use crate::error::Result;
use crate::geometry::Vec3;
use crate::linear::dot;

/// A search is of the vertices that have strayed alone, if they are at most this share of the movable.
const MOST_STRAYED: f64 = 0.5;
/// In such a search a vertex has strayed once it has used this share of its leeway, so that the
/// next step does not call for another.
const STRAYED_FROM: f64 = 0.6;

/// `start + t × step`.
struct Path {
    start: Vec<Vec3>,
    step: Vec<Vec3>,
}

impl Path {
    /// The moment at which it is nearest to `x`, and how far each vertex then is, squared.
    fn nearest(&self, x: &[Vec3]) -> (f64, Vec<f64>) {
        let Self { start, step } = self;
        let along: f64 = (0..x.len()).map(|k| (x[k] - start[k]).dot(&step[k])).sum();
        let t = (along / dot(step, step).max(f64::MIN_POSITIVE)).clamp(0.0, 1.0);
        (t, (0..x.len()).map(|k| self.offset(x, t, k).norm_squared()).collect())
    }

    fn offset(&self, x: &[Vec3], t: f64, vertex: usize) -> Vec3 {
        x[vertex] - self.start[vertex] - t * self.step[vertex]
    }
}

pub(crate) struct Tracker {
    stages: Box<dyn ContactStages>,
    surface: Arc<Surface>,
    margin: f64,
    /// The pairs were found along this. They are good wherever each vertex is within half the
    /// margin of one moment of it. If that holds for both ends of a straight path, it holds between.
    searched: Option<Path>,
}

impl Tracker {
    pub fn new(stages: Box<dyn ContactStages>) -> Self {
        Self { stages, surface: Arc::default(), margin: 0.0, searched: None }
    }

    /// A wider `margin` means fewer searches and more pairs.
    pub fn set_surface(&mut self, surface: &Arc<Surface>, margin: f64) -> Result<()> {
        (self.surface, self.margin, self.searched) = (surface.clone(), margin, None);
        self.stages.set_surface(surface)
    }

    pub fn surface(&self) -> &Arc<Surface> {
        &self.surface
    }

    pub fn contacts(&mut self, x: &[Vec3], barrier: Barrier) -> Result<Vec<Contact>> {
        self.follow(x, &vec![Vec3::zeros(); x.len()])?;
        self.stages.contacts(barrier)
    }

    /// Sets the path for [`Self::blocked`] and [`Self::barrier_change`].
    pub fn follow(&mut self, x: &[Vec3], step: &[Vec3]) -> Result<()> {
        self.stages.set_path(x, step)?;
        self.search_if_needed(x, step)
    }

    /// Those at the start of the path that is being followed.
    pub fn contacts_at_start(&mut self, barrier: Barrier) -> Result<Vec<Contact>> {
        self.stages.contacts(barrier)
    }

    pub fn blocked(&mut self, clearance: Clearance, horizon: f64) -> Result<Vec<Blocked>> {
        self.stages.blocked(clearance, horizon)
    }

    pub fn barrier_change(&mut self, barrier: Barrier) -> Result<f64> {
        self.stages.barrier_change(barrier)
    }

    fn search_if_needed(&mut self, x: &[Vec3], step: &[Vec3]) -> Result<()> {
        let wanted = || Path { start: x.to_vec(), step: step.to_vec() };
        let Some(old) = &self.searched else { return self.search(wanted(), None) };
        let end = Vec::from_iter(x.iter().zip(step).map(|(x, step)| x + step));
        let ((from, at_start), (to, at_end)) = (old.nearest(x), old.nearest(&end));
        // The last digits of a vertex that has only followed the path must not call for a search.
        let rounding = 1e-9 * self.surface.distance;
        // A plane that turns moves farther than its three vertices do.
        let has_turned = |plane: &[u32; 3]| {
            [(x, from), (&end, to)].into_iter().any(|(x, t)| {
                let [a, b, c] = plane.map(|vertex| old.offset(x, t, vertex as usize));
                (b - a).amax().max((c - a).amax()) > rounding
            })
        };
        if self.surface.planes.iter().any(has_turned) {
            return self.search(wanted(), None);
        }
        let leeway = self.margin / 2.0 + rounding;
        let is_within = |k: usize, way: f64| at_start[k] <= way * way && at_end[k] <= way * way;
        if (0..x.len()).all(|k| is_within(k, leeway)) {
            return Ok(());
        }
        let strayed = Vec::from_iter((0..x.len()).map(|k| !is_within(k, STRAYED_FROM * leeway)));
        if !self.is_worth_renewing(&strayed) {
            return self.search(wanted(), None);
        }
        // The others keep to a stretch of the old path, for which their pairs are still good.
        let mut path = wanted();
        for k in (0..x.len()).filter(|&k| !strayed[k]) {
            path.start[k] = old.start[k] + from * old.step[k];
            path.step[k] = (to - from) * old.step[k];
        }
        self.search(path, Some(&strayed))
    }

    fn is_worth_renewing(&self, strayed: &[bool]) -> bool {
        let roles = || self.surface.roles.iter();
        let those = || roles().zip(strayed).filter(|(_, has_strayed)| **has_strayed);
        let movable = roles().filter(|role| role.movable).count();
        those().all(|(role, _)| role.movable)
            && those().count() as f64 <= MOST_STRAYED * movable as f64
    }

    /// Shells that move mostly as one are searched in a frame that moves with them, or else all
    /// their swept boxes would overlap.
    fn search(&mut self, path: Path, strayed: Option<&[bool]>) -> Result<()> {
        let Path { start, step } = &path;
        let moving = || step.iter().zip(&self.surface.roles).filter(|(_, role)| role.movable);
        let mean = moving().map(|(step, _)| step).sum::<Vec3>() / moving().count().max(1) as f64;
        let step =
            match moving().any(|(step, _)| (step - mean).norm_squared() >= mean.norm_squared()) {
                true => step,
                false => &Vec::from_iter(step.iter().map(|step| step - mean)),
            };
        self.searched = None;
        self.stages.find_pairs(Sweep { x: start, step, margin: self.margin, strayed })?;
        self.searched = Some(path);
        Ok(())
    }
}
