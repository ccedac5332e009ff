//! Keeps a back end's list of near pairs good for each path, searching again only when it must.

use std::sync::Arc;

use super::{Barrier, Blocked, Clearance, Contact, ContactStages, Surface};
use crate::error::Result;
use crate::geometry::Vec3;
use crate::linear::dot;

pub(crate) struct Tracker {
    stages: Box<dyn ContactStages>,
    surface: Arc<Surface>,
    margin: f64,
    /// The start and step of the path along which the pairs were found.
    searched: Option<(Vec<Vec3>, Vec<Vec3>)>,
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
        let end: Vec<_> = x.iter().zip(step).map(|(x, step)| x + step).collect();
        if !(self.is_near_searched(x) && self.is_near_searched(&end)) {
            self.search(x, step)?;
            self.searched = Some((x.to_vec(), step.to_vec()));
        }
        Ok(())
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

    /// Shells that move mostly as one are searched in a frame that moves with them, or else all
    /// their swept boxes would overlap.
    fn search(&mut self, x: &[Vec3], step: &[Vec3]) -> Result<()> {
        let moving = || step.iter().zip(&self.surface.roles).filter(|(_, role)| role.movable);
        let mean = moving().map(|(step, _)| step).sum::<Vec3>() / moving().count().max(1) as f64;
        if moving().any(|(step, _)| (step - mean).norm_squared() >= mean.norm_squared()) {
            return self.stages.find_pairs(self.margin).map(drop);
        }
        self.stages.set_path(x, &step.iter().map(|step| step - mean).collect::<Vec<_>>())?;
        self.stages.find_pairs(self.margin)?;
        self.stages.set_path(x, step)
    }

    /// Whether, at one moment of the searched path, every vertex is within half the margin of `x`.
    /// If that holds for both ends of a straight path, it holds between them.
    fn is_near_searched(&self, x: &[Vec3]) -> bool {
        let Some((start, step)) = &self.searched else { return false };
        let moved: Vec<_> = x.iter().zip(start).map(|(x, start)| x - start).collect();
        let t = (dot(&moved, step) / dot(step, step).max(f64::MIN_POSITIVE)).clamp(0.0, 1.0);
        // The last digits of a vertex that has only followed the path must not call for a search.
        let allowed = (self.margin / 2.0 + 1e-9 * self.surface.distance).powi(2);
        moved.iter().zip(step).all(|(moved, step)| (moved - t * step).norm_squared() <= allowed)
    }
}
