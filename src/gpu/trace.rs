//! Which kernels are behind each of a series of answers.

use std::collections::{BTreeMap, BTreeSet};

use super::Gpu;

pub(crate) struct Trace {
    gpu: Gpu,
    launches: BTreeMap<String, u64>,
    latest: Vec<String>,
    /// By the stage in which their work will show.
    deferred: BTreeMap<&'static str, BTreeSet<String>>,
}

impl Trace {
    pub fn new(gpu: &Gpu) -> Self {
        Self {
            gpu: gpu.clone(),
            launches: gpu.launches(),
            latest: vec![],
            deferred: BTreeMap::new(),
        }
    }

    /// Says that the kernels since the last note are also behind a later `stage`.
    pub fn defer_to(&mut self, stage: &'static str) {
        let kernels = self.since_last_note();
        self.deferred.entry(stage).or_default().extend(kernels);
    }

    pub fn since_last_note(&self) -> Vec<String> {
        let launches = self.gpu.launches().into_iter();
        launches
            .filter(|(name, now)| self.launches.get(name) != Some(now))
            .map(|(name, _)| name)
            .collect()
    }

    /// Those launched since the last note, or if there are none that note's, and any that were deferred.
    pub fn note(&mut self, stage: &str) -> impl Iterator<Item = String> {
        if let launched @ [_, ..] = &self.since_last_note()[..] {
            (self.latest, self.launches) = (launched.into(), self.gpu.launches());
        }
        self.latest.iter().cloned().chain(self.deferred.remove(stage).into_iter().flatten())
    }
}
