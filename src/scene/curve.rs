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
