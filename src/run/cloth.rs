//! The cloth solver, seen as snapshots.

use std::borrow::Cow;

use super::checkpoint::States;
use super::dynamics::{Advanced, Dynamic, with_colliders};
use super::snapshot::{Body, Field, Snapshot, Totals};
use crate::cancel::Watch;
use crate::cloth::{Sheet, Solver};
use crate::error::Result;
use crate::scene::Shell;

impl Dynamic for Solver {
    fn frame(&self) -> usize {
        Solver::state(self).frame
    }

    fn advance_frame(&mut self, tell: Watch<f64>) -> Result<Advanced> {
        let advanced = Solver::advance_frame(self, tell)?;
        Ok(Advanced {
            steps: advanced.steps,
            linear_iterations: advanced.linear_iterations,
            notice: advanced.notice,
            ..Advanced::default()
        })
    }

    fn save(&self) -> States<'_> {
        States { cloth: Some(Cow::Borrowed(self.state())), ..States::default() }
    }

    fn restore(&mut self, saved: States) -> Result<()> {
        Solver::restore(self, States::require(saved.cloth)?.into_owned())
    }

    fn snapshot(&self) -> Snapshot {
        let (scene, state) = (self.scene(), Solver::state(self));
        let time = scene.time.time_of(state.frame);
        let mut snapshot = with_colliders(scene, state.frame, time, &state.forces);
        let (sheets, sums) = (self.sheets(), self.sums());
        let triangles = sheets.iter().map(|sheet| sheet.mesh.triangles.len()).sum();
        snapshot.bodies.splice(..0, scene.shells.iter().zip(sheets).map(body));
        snapshot.add_pins(scene, self.pin_displacements(), &state.forces);
        let totals = Totals { sums, triangles, ..Totals::default() };
        Snapshot { totals, ..snapshot }
    }

    fn vouch(&self) -> Result<()> {
        self.require_no_crossing()
    }
}

fn body((shell, sheet): (&Shell, Sheet)) -> Body {
    let others: [Field; _] = [
        ("stretch", &|k| sheet.strains[k].stretch),
        ("von_mises", &|k| sheet.strains[k].von_mises),
        ("curvature", &|k| sheet.curvatures[k]),
        ("generation", &|k| sheet.generations[k].into()),
    ];
    Body::of_shell(shell, &sheet.mesh, Some(&sheet.velocities), &others, sheet.uvs)
}
