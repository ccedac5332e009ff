//! Values that change with time.

use std::ops::{Add, Mul};

/// Linear between keys and held outside them. There is at least one key, and times rise strictly.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Curve<T> {
    pub keys: Vec<(f64, T)>,
}

impl<T: Copy + Add<Output = T> + Mul<f64, Output = T>> Curve<T> {
    pub fn constant(value: T) -> Self {
        Self { keys: vec![(0.0, value)] }
    }

    /// The same after time 0, but reached from `start` within the first instant.
    pub fn starting_from(mut self, start: T) -> Self
    where
        T: PartialEq,
    {
        const INSTANT: f64 = 1e-18;
        let first = self.at(0.0);
        if first != start {
            self.keys.retain(|&(time, _)| time > INSTANT);
            self.keys.splice(..0, [(0.0, start), (INSTANT, first)]);
        }
        self
    }

    pub fn times(&self) -> impl Iterator<Item = f64> {
        self.keys.iter().map(|&(time, _)| time)
    }

    pub fn at(&self, time: f64) -> T {
        let next = self.keys.partition_point(|&(when, _)| when <= time);
        let (start, from) = self.keys[next.saturating_sub(1)];
        match self.keys.get(next) {
            Some(&(end, to)) if next > 0 => {
                let fraction = (time - start) / (end - start);
                from * (1.0 - fraction) + to * fraction
            }
            _ => from,
        }
    }
}
