//! The contact stages on the CPU, in f64.

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use super::accd::Motion;
use super::batch::separations;
use super::list::{Listed, PairList};
use super::search::Search;
use super::{Barrier, Blocked, Clearance, Contact, ContactStages, Pair, Surface, Sweep};
use crate::error::Result;
use crate::geometry::{Vec3, gather};
use crate::profile::{Device, Profile};

pub(crate) struct CpuContact {
    surface: Arc<Surface>,
    x: Vec<Vec3>,
    step: Vec<Vec3>,
    pairs: PairList,
    profile: Profile,
}

impl CpuContact {
    pub fn new(profile: &Profile) -> Self {
        let profile = profile.clone();
        Self {
            surface: Arc::default(),
            x: vec![],
            step: vec![],
            pairs: PairList::default(),
            profile,
        }
    }

    /// Calls `each(pair, separation)` for a chunk of pairs with its vertices at `x`.
    #[inline(always)]
    fn separate(pairs: &[Pair], x: &[Vec3], mut each: impl FnMut(&Pair, Vec3)) {
        let Some(&Pair { kind, .. }) = pairs.first() else { return };
        separations(
            kind,
            pairs.len(),
            |k| gather(x, pairs[k].vertices),
            |k, separation| each(&pairs[k], separation),
        );
    }

    /// Of a chunk of pairs with its vertices at `x`.
    #[inline(always)]
    fn energy(&self, pairs: &[Pair], x: &[Vec3], barrier: Barrier) -> f64 {
        let mut energy = 0.0;
        Self::separate(pairs, x, |pair, separation| {
            if separation.norm_squared() < pair.reach(&self.surface).powi(2) {
                let contact = barrier.contact(pair, &self.surface, &gather(x, pair.vertices));
                energy += contact.map_or(0.0, |contact| contact.energy);
            }
        });
        energy
    }
}

impl ContactStages for CpuContact {
    fn set_surface(&mut self, surface: &Arc<Surface>) -> Result<()> {
        self.surface = surface.clone();
        self.pairs = PairList::default();
        Ok(())
    }

    fn set_path(&mut self, x: &[Vec3], step: &[Vec3]) -> Result<()> {
        x.clone_into(&mut self.x);
        step.clone_into(&mut self.step);
        Ok(())
    }

    fn find_pairs(&mut self, Sweep { x, step, margin, strayed }: Sweep) -> Result<usize> {
        let Self { surface, pairs, profile, .. } = self;
        let sought = match strayed {
            Some(strayed) => strayed,
            None => {
                *pairs = PairList::default();
                &surface.movable()
            }
        };
        let search = Search { surface, x, step, margin, sought };
        profile.time("broad_phase", Device::Cpu, || search.run(pairs));
        Ok(self.pairs.len())
    }

    fn contacts(&mut self, barrier: Barrier) -> Result<Vec<Contact>> {
        let Self { surface, x, pairs, profile, .. } = self;
        let measure = |chunk: &mut Vec<Listed>| {
            let (due, mut contacts) =
                (chunk.iter_mut().filter(|listed| listed.may_touch()), vec![]);
            let (pairs, due): (Vec<_>, Vec<_>) = due.map(|listed| (listed.pair, listed)).unzip();
            let mut due = due.into_iter();
            Self::separate(&pairs, x, |pair, separation| {
                *due.next().expect("one for each") = Listed::new(*pair, &separation, surface);
                if separation.norm_squared() < pair.reach(surface).powi(2) {
                    contacts.extend(barrier.contact(pair, surface, &gather(x, pair.vertices)));
                }
            });
            contacts
        };
        Ok(profile.time("contacts", Device::Cpu, || pairs.update(x, measure).concat()))
    }

    fn barrier_change(&mut self, barrier: Barrier) -> Result<f64> {
        Ok(self.profile.time("barrier_energy", Device::Cpu, || {
            let end: Vec<_> = self.x.iter().zip(&self.step).map(|(x, step)| x + step).collect();
            let change = |pairs: &[Pair]| {
                self.energy(pairs, &end, barrier) - self.energy(pairs, &self.x, barrier)
            };
            self.pairs.map_moving((&self.x, &self.step), true, change).iter().sum()
        }))
    }

    fn blocked(&mut self, clearance: Clearance, horizon: f64) -> Result<Vec<Blocked>> {
        // Pairs past the horizon so far stop early. Positive floats are ordered as their bits are.
        let until = AtomicU64::new(1f64.to_bits());
        let chunk = |pairs: &[Pair]| {
            let mut blocked = vec![];
            Self::separate(pairs, &self.x, |&pair, separation| {
                let (offset, bound) =
                    (pair.offset(&self.surface), f64::from_bits(until.load(Relaxed)));
                let motion = Motion::of(&pair, &self.x, &self.step);
                let limit =
                    motion.limit_from(separation, offset, pair.scale.into(), &clearance, bound);
                if horizon * limit < bound {
                    until.fetch_min((horizon * limit).to_bits(), Relaxed);
                }
                if limit < 1.0 && limit <= bound {
                    blocked.push(Blocked { pair, limit });
                }
            });
            blocked
        };
        Ok(self.profile.time("accd", Device::Cpu, || {
            let in_reach = clearance.is_within(self.surface.distance);
            let mut blocked =
                self.pairs.map_moving((&self.x, &self.step), in_reach, chunk).concat();
            blocked.retain(|blocked| blocked.limit <= f64::from_bits(until.load(Relaxed)));
            blocked
        }))
    }
}
