//! The loop of the progressive solver: every frame on the coarsest level, then the last on each.

use super::checkpoint::{Checkpoint, States};
use super::statics::Statics;
use super::{Event, Run};
use crate::error::{Error, Result};
use crate::io::sealed::Sealed;

impl Run<'_> {
    pub(super) fn solve(&mut self, statics: &mut Statics, preview: bool) -> Result<()> {
        self.go_through_levels(statics, preview)
            .inspect_err(|error| self.keep_last_state(statics, error))?;
        if preview { self.report.work.require_sound_preview() } else { Ok(()) }
    }

    fn go_through_levels(&mut self, statics: &mut Statics, preview: bool) -> Result<()> {
        if statics.frame() == 0 {
            self.save_frame(statics)?;
        }
        while statics.frame() < self.scene.time.last_frame {
            statics.advance(&mut self.report.work, self.listener, self.cancel)?;
            self.output.frame(statics.on_full_mesh())?;
            self.output.report(&mut self.report)?;
            self.save_frame(statics)?;
        }
        if statics.level() == 0 {
            self.end_level(statics)?;
            self.output.set_preview(statics.as_previewed());
            if !statics.is_finest() {
                self.output.index()?;
                self.output.latest_picture("Preview")?;
            }
        }
        while !statics.is_finest() && !preview {
            statics.refine(&mut self.report.work, self.listener, self.cancel)?;
            self.end_level(statics)?;
            self.save_latest(states(statics))?;
        }
        if statics.is_finest() {
            self.output.final_state(&statics.on_full_mesh())?;
        }
        Ok(())
    }

    fn save_frame(&mut self, statics: &Statics) -> Result<()> {
        let checkpoint = Checkpoint::new(self.scene, &self.fingerprint, states(statics));
        self.output.checkpoint(statics.frame(), &Sealed(&checkpoint))
    }

    fn end_level(&mut self, statics: &Statics) -> Result<()> {
        let (level, levels) = (statics.level(), statics.levels());
        self.write_level(statics)?;
        self.output.report(&mut self.report)?;
        // A resumed run has lost it, if it has lost its report.
        if let Some(report) = self.report.work.levels.iter().find(|own| own.level == level) {
            (self.listener)(Event::LevelDone { level, levels, report });
        }
        Ok(())
    }

    pub(super) fn write_level(&mut self, statics: &Statics) -> Result<()> {
        if !statics.is_finest() {
            self.output.prolonged_level(statics.level(), &statics.on_full_mesh())?;
        }
        self.output.level(statics.level(), &statics.on_own_mesh())
    }

    /// Shows where a solve failed.
    pub(super) fn keep_last_state(&mut self, statics: &Statics, error: &Error) {
        if !matches!(error, Error::Simulation(_)) {
            return;
        }
        let notice = match self.output.failed_state(&statics.on_own_mesh()) {
            Ok(path) => format!("the last good state is kept in {}", path.display()),
            Err(error) => format!("the last good state was not kept, since {error}"),
        };
        (self.listener)(Event::Notice(&notice));
    }
}

fn states(statics: &Statics) -> States<'static> {
    States { progressive: Some(statics.save()), effort: statics.effort, ..States::default() }
}
