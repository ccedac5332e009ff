//! How well two back ends agree, stage by stage, when both are given the same inputs.

use std::collections::BTreeSet;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Instant;

use crate::cancel::Cancel;
use crate::error::Result;
use crate::gpu::{Gpu, Trace};

/// The error of answers that cannot be compared. One that is all zeros has the same.
const UNLIKE: f64 = 1.0;

/// A shared handle: clones add to the same record.
#[derive(Clone, Default)]
pub(crate) struct Agreement(Arc<Mutex<Record>>);

#[derive(Default)]
struct Record {
    /// In the order in which they were first noted.
    stages: Vec<(&'static str, StageError)>,
    seconds: f64,
    trace: Option<Trace>,
    hopeless: Cancel,
}

/// Errors are 2-norms of differences, over the 2-norm of the larger answer.
#[derive(Debug, Clone, Default)]
pub(crate) struct StageError {
    /// In any one call. Where an answer is nearly zero, as a gradient is at rest, this is near 1.
    pub worst: f64,
    /// Those that ran between the note before and this stage's, if they are traced.
    pub kernels: BTreeSet<String>,
    squared_difference: f64,
    squared_size: f64,
    /// Whether any call's answers differed in length, or in what is not finite.
    is_spoilt: bool,
}

impl StageError {
    /// With the answers of all the calls taken as one vector.
    pub fn overall(&self) -> f64 {
        if self.is_spoilt { UNLIKE } else { relative(self.squared_difference, self.squared_size) }
    }
}

impl Agreement {
    /// One that also notes which of the kernels on `gpu` are behind each stage.
    pub fn tracing(gpu: &Gpu) -> Self {
        let trace = Some(Trace::new(gpu));
        Self(Arc::new(Mutex::new(Record { trace, ..Record::default() })))
    }

    /// Notes one call's two answers.
    pub fn note<'a>(&self, stage: &'static str, answers: [impl IntoIterator<Item = &'a f64>; 2]) {
        let [mut one, mut other] = answers.map(IntoIterator::into_iter);
        let (mut difference, mut sizes, mut is_spoilt) = (0.0, [0.0; 2], false);
        loop {
            match (one.next(), other.next()) {
                (None, None) => break,
                (Some(a), Some(b)) if a.is_finite() && b.is_finite() => {
                    difference += (a - b).powi(2);
                    sizes = [sizes[0] + a * a, sizes[1] + b * b];
                }
                (a, b) => is_spoilt |= a != b,
            }
        }
        let size = f64::max(sizes[0], sizes[1]);
        is_spoilt |= !(difference + size).is_finite();
        let Record { stages, trace, hopeless, .. } = &mut *self.lock();
        if is_spoilt {
            hopeless.cancel();
        }
        let place = stages.iter().position(|noted| noted.0 == stage).unwrap_or_else(|| {
            stages.push((stage, StageError::default()));
            stages.len() - 1
        });
        let error = &mut stages[place].1;
        error.worst = error.worst.max(if is_spoilt { UNLIKE } else { relative(difference, size) });
        error.squared_difference += difference;
        error.squared_size += size;
        error.is_spoilt |= is_spoilt;
        error.kernels.extend(trace.iter_mut().flat_map(|trace| trace.note(stage)));
    }

    /// Says that the kernels since the last note are also behind a later `stage`.
    pub fn defer_to(&self, stage: &'static str) {
        self.lock().trace.iter_mut().for_each(|trace| trace.defer_to(stage));
    }

    pub fn error(&self, stage: &str) -> Option<StageError> {
        self.lock().stages.iter().find(|noted| noted.0 == stage).map(|noted| noted.1.clone())
    }

    pub fn stages(&self) -> Vec<(&'static str, StageError)> {
        self.lock().stages.clone()
    }

    /// For a stage that later calls cannot redeem, where going on with it broken would take very long.
    pub fn give_up_if_far_off(&self, stage: &str) {
        if self.error(stage).is_some_and(|error| error.overall() > UNLIKE / 2.0) {
            self.lock().hopeless.cancel();
        }
    }

    /// A switch that is thrown by that, and by answers that cannot be compared.
    pub fn once_hopeless(&self) -> Cancel {
        self.lock().hopeless.clone()
    }

    /// The traced kernels that have run since the last note.
    pub fn unseen_kernels(&self) -> Vec<String> {
        self.lock().trace.iter().flat_map(Trace::since_last_note).collect()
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
    fn one_call_that_is_not_finite_or_not_whole_spoils_the_stage() {
        let errors = |a: &[f64], b: &[f64]| {
            let agreement = Agreement::default();
            for answers in [[&[1e9][..]; 2], [a, b], [&[1e9][..]; 2]] {
                agreement.note("stage", answers);
            }
            let error = agreement.error("stage").unwrap();
            [error.worst, error.overall()]
        };
        let (nan, infinity) = (f64::NAN, f64::INFINITY);
        assert_eq!(errors(&[infinity], &[infinity]), [0.0; 2]);
        let unlike: [[&[f64]; 2]; 7] = [
            [&[1.0, 2.0], &[nan, nan]],
            [&[nan], &[nan]],
            [&[infinity], &[1.0]],
            [&[infinity], &[-infinity]],
            [&[1.0, 2.0], &[1.0]],
            [&[1.0], &[]],
            [&[1.0], &[1e200]],
        ];
        for [a, b] in unlike {
            assert_eq!([errors(a, b), errors(b, a)], [[1.0; 2]; 2], "{a:?} {b:?}");
        }
    }
}
