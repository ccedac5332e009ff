//! Which row comes next, and how long it may take: every workload at its smallest size, and then
//! always the quickest that is left.

use super::Workload;

pub(crate) struct Schedule {
    /// Rising.
    sizes: Vec<f64>,
    series: Vec<Series>,
}

/// One workload on its way through the sizes.
struct Series {
    workload: &'static Workload,
    next: usize,
    /// The seconds that its next size is expected to take, or infinity once one is left out.
    expected: f64,
}

pub(crate) struct Turn {
    pub workload: &'static Workload,
    pub size: f64,
    /// None if it would not end in time.
    pub seconds: Option<f64>,
    /// Of its series.
    index: usize,
}

pub(crate) enum Elapsed {
    Seconds {
        solving: f64,
        all: f64,
    },
    /// It was stopped, or not begun.
    TooLong,
}

impl Schedule {
    pub fn new(workloads: &[&'static Workload], mut sizes: Vec<f64>) -> Self {
        sizes.sort_by(f64::total_cmp);
        sizes.dedup();
        let series = workloads.iter().map(|&workload| Series { workload, next: 0, expected: 0.0 });
        Self { sizes, series: series.collect() }
    }

    /// It must be answered with [`Self::note`].
    pub fn next(&self, seconds_left: f64) -> Option<Turn> {
        let open =
            || self.series.iter().enumerate().filter(|(_, series)| series.next < self.sizes.len());
        let (index, quickest) = open().min_by(|a, b| a.1.expected.total_cmp(&b.1.expected))?;
        // One that hangs must leave the others something.
        let others = open().filter(|(_, series)| series.expected < seconds_left).count() > 1;
        let share = if others {
            f64::max(seconds_left / 3.0, 3.0 * quickest.expected)
        } else {
            seconds_left
        };
        let seconds = (quickest.expected < seconds_left).then_some(share.min(seconds_left));
        Some(Turn { workload: quickest.workload, size: self.sizes[quickest.next], seconds, index })
    }

    pub fn note(&mut self, turn: &Turn, elapsed: Elapsed) {
        let series = &mut self.series[turn.index];
        let growth = self.sizes.get(series.next + 1).map_or(1.0, |next| next / turn.size);
        (series.next, series.expected) = match (elapsed, turn.seconds) {
            (Elapsed::Seconds { solving, all }, _) => {
                (series.next + 1, all + (growth - 1.0) * solving)
            }
            // It has another turn if the others leave enough.
            (Elapsed::TooLong, Some(allowed)) => (series.next, 1.5 * allowed),
            (Elapsed::TooLong, None) => (series.next + 1, f64::INFINITY),
        };
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::benchmark::WORKLOADS;

    /// What is done within the time, if each workload takes so many seconds at size 1.
    fn done(costs: &[f64], mut left: f64) -> Vec<(usize, f64)> {
        let workloads = Vec::from_iter(&WORKLOADS[..costs.len()]);
        let (mut schedule, mut done) = (Schedule::new(&workloads, vec![10.0, 0.1, 1.0]), vec![]);
        while let Some(turn) = schedule.next(left) {
            let (needed, allowed) = (costs[turn.index] * turn.size, turn.seconds.unwrap_or(0.0));
            left -= needed.min(allowed);
            done.extend((needed <= allowed).then_some((turn.index, turn.size)));
            let ended = Elapsed::Seconds { solving: needed, all: needed };
            schedule.note(&turn, if needed <= allowed { ended } else { Elapsed::TooLong });
        }
        assert!(left >= 0.0);
        done
    }

    #[test]
    fn all_start_small_and_one_that_hangs_spares_the_rest() {
        let ample = [(0, 0.1), (1, 0.1), (1, 1.0), (1, 10.0), (0, 1.0), (0, 10.0)];
        assert_eq!(done(&[20.0, 1.0], 1000.0), ample);
        assert_eq!(done(&[20.0, 1.0], 60.0), ample[..5]);
        assert_eq!(done(&[f64::INFINITY, 1.0], 60.0), [(1, 0.1), (1, 1.0), (1, 10.0)]);
        // The first needs more than its share, and gets that once the second is done.
        assert_eq!(done(&[250.0, 0.1], 60.0).last(), Some(&(0, 0.1)));
    }
}
