//! Stepping a scene.

use std::fmt::{self, Debug};

use super::{Scene, State};
use crate::cancel::Cancel;
use crate::error::{Error, Result};
use crate::profile::Profile;
use crate::run::{Backend, Engine, device};

/// A scene on its way through its frames. It gives the same bits as `plica run`, writes no file, and
/// works on the threads of the caller's rayon pool. It borrows its scene and is not `Send`, so make it
/// on the thread that will step it.
pub struct Simulation<'a> {
    engine: Engine<'a>,
    state: State,
    cancel: Cancel,
    failure: Option<Error>,
}

impl<'a> Simulation<'a> {
    /// At frame 0.
    ///
    /// # Errors
    ///
    /// [`Error::Machine`] if there is no such back end, and [`Error::Input`] if the scene is too
    /// large for it.
    pub fn new(scene: &'a Scene, backend: Backend) -> Result<Self> {
        let gpu = device::choose(backend, None, &mut |_| {})?;
        let engine = Engine::new(&scene.0, gpu.as_ref(), &Profile::default())?;
        Ok(Self { state: State(engine.snapshot()), engine, cancel: Cancel::new(), failure: None })
    }

    /// Solves the next frame, or returns `false` if nothing is left. The progressive solver previews
    /// every frame, and then takes the last to a finer level with each further call.
    ///
    /// # Errors
    ///
    /// After any error the state is still the last good one, and every later call fails likewise.
    pub fn advance(&mut self) -> Result<bool> {
        if let Some(failure) = &self.failure {
            return Err(failure.clone());
        }
        if self.engine.is_done() {
            return Ok(false);
        }
        let advanced = self.cancel.check().and_then(|()| self.engine.advance(&self.cancel));
        advanced.inspect_err(|error| self.failure = Some(error.clone()))?;
        self.state = State(self.engine.snapshot());
        Ok(true)
    }

    /// As the latest [`advance`](Self::advance) left it.
    pub fn state(&self) -> &State {
        &self.state
    }

    /// A switch that stops this simulation from any thread.
    pub fn canceller(&self) -> Cancel {
        self.cancel.clone()
    }
}

impl Debug for Simulation<'_> {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.debug_struct("Simulation").field("state", &self.state).finish_non_exhaustive()
    }
}
