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

    /// Makes it start from `start`, and join its own course at its first later key, or at `latest`.
    pub fn leave_from(&mut self, start: T, latest: f64)
    where
        T: PartialEq,
    {
        if self.at(0.0) != start {
            let joined =
                self.times().find(|&time| time > 0.0).map_or(latest, |key| key.min(latest));
            let first = [(0.0, start), (joined, self.at(joined))];
            self.keys.retain(|&(time, _)| time > joined);
            self.keys.splice(..0, first);
        }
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

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_curve_that_leaves_from_elsewhere_joins_its_course_at_its_first_key_or_the_latest_time() {
        let left = |keys: &[(f64, f64)]| {
            let mut curve = Curve { keys: keys.into() };
            curve.leave_from(0.0, 1.0);
            curve.keys
        };
        assert_eq!(left(&[(0.0, 2.0)]), [(0.0, 0.0), (1.0, 2.0)]);
        assert_eq!(left(&[(-1.0, 1.0), (3.0, 5.0)]), [(0.0, 0.0), (1.0, 3.0), (3.0, 5.0)]);
        assert_eq!(left(&[(0.0, 2.0), (0.5, 4.0)]), [(0.0, 0.0), (0.5, 4.0)]);
        assert_eq!(left(&[(2.0, 0.0), (3.0, 1.0)]), [(2.0, 0.0), (3.0, 1.0)]);
    }
}
