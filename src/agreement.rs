//! How well two back ends agree, stage by stage, when both are given the same inputs.

use std::collections::BTreeMap;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Instant;

use crate::error::Result;

/// A shared handle: clones add to the same record.
#[derive(Debug, Clone, Default)]
pub(crate) struct Agreement(Arc<Mutex<Record>>);

#[derive(Debug, Default)]
struct Record {
    stages: BTreeMap<&'static str, StageError>,
    seconds: f64,
}

/// Errors are 2-norms of differences, over the 2-norm of the larger answer.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct StageError {
    /// In any one call. Where an answer is nearly zero, as a gradient is at rest, this is near 1.
    pub worst: f64,
    squared_difference: f64,
    squared_size: f64,
}

impl StageError {
    /// With the answers of all the calls taken as one vector.
    pub fn overall(&self) -> f64 {
        relative(self.squared_difference, self.squared_size)
    }
}

impl Agreement {
    /// Notes one call's two answers.
    pub fn note<'a>(&self, stage: &'static str, answers: [impl IntoIterator<Item = &'a f64>; 2]) {
        let [one, other] = answers;
        let (mut difference, mut sizes, mut is_comparable) = (0.0, [0.0; 2], true);
        for (a, b) in one.into_iter().zip(other) {
            if a.is_finite() && b.is_finite() {
                difference += (a - b).powi(2);
                sizes = [sizes[0] + a * a, sizes[1] + b * b];
            } else {
                is_comparable &= a == b;
            }
        }
        let size = f64::max(sizes[0], sizes[1]);
        let mut record = self.lock();
        let error = record.stages.entry(stage).or_default();
        error.worst = error.worst.max(if is_comparable { relative(difference, size) } else { 1.0 });
        error.squared_difference += difference;
        error.squared_size += size;
    }

    pub fn error(&self, stage: &str) -> Option<StageError> {
        self.lock().stages.get(stage).copied()
    }

    pub fn seconds_aside(&self) -> f64 {
        self.lock().seconds
    }

    fn lock(&self) -> MutexGuard<'_, Record> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

fn relative(squared_difference: f64, squared_size: f64) -> f64 {
    if squared_size > 0.0 { (squared_difference / squared_size).sqrt() } else { 0.0 }
}

/// Two back ends that get every call. The answers that are passed on are the lead's.
pub(crate) struct Twin<Lead, Reference> {
    pub lead: Lead,
    reference: Reference,
    agreement: Agreement,
    chances: usize,
}

impl<Lead, Reference> Twin<Lead, Reference> {
    pub fn new(lead: Lead, reference: Reference, agreement: &Agreement) -> Self {
        Self { lead, reference, agreement: agreement.clone(), chances: 0 }
    }

    /// Runs work that is done only to compare, and keeps its time aside.
    pub fn check<T>(&mut self, work: impl FnOnce(&mut Reference, &Agreement) -> T) -> T {
        let start = Instant::now();
        let result = work(&mut self.reference, &self.agreement);
        self.agreement.lock().seconds += start.elapsed().as_secs_f64();
        result
    }

    /// The same for work on both, which is costly and is done only once in `every` calls.
    pub fn sample(
        &mut self,
        every: usize,
        work: impl FnOnce(&mut Lead, &mut Reference, &Agreement) -> Result<()>,
    ) -> Result<()> {
        self.chances += 1;
        if !(self.chances - 1).is_multiple_of(every) {
            return Ok(());
        }
        let start = Instant::now();
        let result = work(&mut self.lead, &mut self.reference, &self.agreement);
        self.agreement.lock().seconds += start.elapsed().as_secs_f64();
        result
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn errors_are_relative_to_the_larger_answer() {
        let agreement = Agreement::default();
        agreement.note("stage", [&[3.0, 4.0], &[3.0, 3.0]]);
        agreement.note("stage", [&[5.0, 5.0, 5.0], &[5.0, 5.0, 5.0]]);
        let error = agreement.error("stage").unwrap();
        assert_eq!((error.worst, error.overall()), (0.2, 0.1));
    }

    #[test]
    fn an_answer_that_is_not_finite_agrees_only_with_the_same() {
        let worst = |a: f64, b: f64| {
            let agreement = Agreement::default();
            agreement.note("stage", [&[a], &[b]]);
            agreement.error("stage").unwrap().worst
        };
        assert_eq!(worst(f64::INFINITY, f64::INFINITY), 0.0);
        assert_eq!([worst(f64::INFINITY, 1.0), worst(1.0, f64::NAN)], [1.0; 2]);
    }
}
