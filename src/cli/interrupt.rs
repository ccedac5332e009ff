//! Ctrl-C. It ends the program at once, except that the first one asks a run to save and stop.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use signal_hook::consts::SIGINT;
use signal_hook::flag::{register, register_conditional_shutdown};

use crate::cancel::Cancel;

pub(super) const STATUS: u8 = 130;

pub(super) struct Interrupt {
    is_fatal: Arc<AtomicBool>,
    pub cancel: Cancel,
}

impl Interrupt {
    pub fn install() -> Self {
        let (is_fatal, cancel) = (Arc::new(AtomicBool::new(true)), Cancel::new());
        // Without handlers the signal itself ends the program, which a shell reports with the same
        // status. They run in this order.
        let _ = register_conditional_shutdown(SIGINT, STATUS.into(), is_fatal.clone())
            .and_then(|_| register(SIGINT, is_fatal.clone()))
            .and_then(|_| register(SIGINT, cancel.0.clone()));
        // A file that outgrows its quota is then an error like a full disk, and not the end.
        #[cfg(unix)]
        let _ = register(signal_hook::consts::SIGXFSZ, Arc::default());
        Self { is_fatal, cancel }
    }

    pub fn set_fatal(&self, is_fatal: bool) {
        self.is_fatal.store(is_fatal, Ordering::Relaxed);
    }
}
