//! The cloth solver, seen as snapshots.

use super::checkpoint::Latest;
use super::dynamics::{Advanced, Dynamic, with_colliders};
use super::snapshot::{Body, Snapshot, Support, Totals};
use crate::cloth::{Sheet, Solver};
use crate::error::Result;
use crate::io::ply::Fields;
use crate::render::Role;
use crate::scene::Shell;

impl Dynamic for Solver<'_> {
    fn frame(&self) -> usize {
        Solver::state(self).frame
    }

    fn advance_frame(&mut self, tell: &mut dyn FnMut(f64)) -> Result<Advanced> {
        let advanced = Solver::advance_frame(self, tell)?;
        Ok(Advanced { steps: advanced.steps, particle_steps: 0, notice: advanced.notice })
    }

    fn state(&self) -> Latest<'_> {
        Latest::Cloth(Solver::state(self))
    }

    fn snapshot(&self) -> Snapshot {
        let (scene, state) = (self.scene(), Solver::state(self));
        let time = scene.time.time_of(state.frame);
        let mut snapshot = with_colliders(scene, state.frame, time, &state.forces);
        let (sheets, sums) = (self.sheets(), self.sums());
        let triangles = sheets.iter().map(|sheet| sheet.mesh.triangles.len()).sum();
        snapshot.bodies.splice(..0, scene.shells.iter().zip(sheets).map(body));
        let pins = scene.pins().zip(self.pin_displacements());
        for ((pin, displacement), &force) in pins.zip(&state.forces[scene.colliders.len()..]) {
            snapshot.supports.extend(pin.name.clone().map(|name| Support {
                name,
                displacement,
                force,
            }));
        }
        let totals = Totals {
            mass: sums.mass,
            kinetic_energy: sums.kinetic_energy,
            elastic_energy: sums.elastic_energy,
            momentum: sums.momentum,
            angular_momentum: sums.angular_momentum,
            triangles,
            particles: 0,
        };
        Snapshot { totals, ..snapshot }
    }

    fn vouch(&self) -> Result<()> {
        self.require_no_crossing()
    }
}

fn body((shell, sheet): (&Shell, Sheet)) -> Body {
    let (mesh, sources) = shell.refined_as_in_file(&sheet.mesh);
    let field = |value: &dyn Fn(usize) -> f64| {
        Vec::from_iter(
            sources.iter().map(|source| source.map_or(0.0, |k| value(k as usize) as f32)),
        )
    };
    let of_vertices = vec![
        ("vx", field(&|k| sheet.velocities[k].x)),
        ("vy", field(&|k| sheet.velocities[k].y)),
        ("vz", field(&|k| sheet.velocities[k].z)),
        ("curvature", field(&|k| sheet.curvatures[k])),
        ("generation", field(&|k| sheet.generations[k].into())),
    ];
    let fields = Fields { of_vertices, uvs: sheet.uvs };
    Body { fields, ..Body::new(&shell.name, Role::Shell, true, mesh) }
}
