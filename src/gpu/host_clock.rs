//! The processor time of the host's own work, which no card can shorten.

use std::sync::atomic::{AtomicU64, Ordering};
use std::time::Duration;

use cpu_time::ThreadTime;

#[derive(Default)]
pub(crate) struct HostClock {
    nanoseconds_left_out: AtomicU64,
}

impl HostClock {
    /// Summed over the threads of the present rayon pool, which a driver's are not among. Only
    /// differences mean anything.
    pub fn seconds(&self) -> f64 {
        let used: Duration = rayon::broadcast(|_| ThreadTime::now().as_duration()).iter().sum();
        used.as_secs_f64() - 1e-9 * self.nanoseconds_left_out.load(Ordering::Relaxed) as f64
    }

    /// For what a driver does on the caller's thread: it compiles there, and may spin as it waits.
    pub(super) fn leave_out<T>(&self, work: impl FnOnce() -> T) -> T {
        let begun = ThreadTime::now();
        let result = work();
        self.nanoseconds_left_out.fetch_add(begun.elapsed().as_nanos() as u64, Ordering::Relaxed);
        result
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_counts_the_work_of_the_pool_and_no_other() {
        const STINT: Duration = Duration::from_millis(50);
        let work = || {
            let begun = ThreadTime::now();
            while begun.elapsed() < STINT {}
        };
        let seconds =
            rayon::ThreadPoolBuilder::new().num_threads(3).build().unwrap().install(|| {
                let clock = HostClock::default();
                let before = clock.seconds();
                rayon::broadcast(|_| work());
                clock.leave_out(work);
                std::thread::spawn(work).join().unwrap();
                std::thread::sleep(STINT);
                clock.seconds() - before
            });
        assert_eq!((seconds / STINT.as_secs_f64()).floor(), 3.0, "{seconds}");
    }
}
