//! The elastic stages on the CPU, in f64.

use std::sync::Arc;

use super::membrane::MembraneModes;
use super::{Elements, Model, ShellStages};
use crate::error::Result;
use crate::geometry::{Vec3, gather};
use crate::linear::BlockMatrix;
use crate::parallel;
use crate::profile::{Device, Profile};

pub(crate) struct CpuShell {
    model: Arc<Model>,
    loads: Vec<Vec3>,
    /// The level's own vertices, and those of the loaded mesh.
    x: Vec<Vec3>,
    loaded_x: Vec<Vec3>,
    /// The energy and gradient of each loaded element at `x`.
    membranes: Vec<(f64, [Vec3; 3])>,
    hinges: Vec<(f64, [Vec3; 4])>,
    membrane_modes: Vec<MembraneModes>,
    hinge_modes: Vec<[Vec3; 4]>,
    profile: Profile,
}

impl CpuShell {
    pub fn new(profile: &Profile) -> Self {
        let own = Elements::new(&[], &[], |_| unreachable!("there are no elements"));
        Self {
            model: Arc::new(Model { own, finest: None }),
            loads: vec![],
            x: vec![],
            loaded_x: vec![],
            membranes: vec![],
            hinges: vec![],
            membrane_modes: vec![],
            hinge_modes: vec![],
            profile: profile.clone(),
        }
    }

    fn prolong(&self, x: Vec<Vec3>) -> Vec<Vec3> {
        match &self.model.finest {
            Some((map, _)) => self.profile.time("prolongation", Device::Cpu, || map.prolong(&x)),
            None => x,
        }
    }
}

impl ShellStages for CpuShell {
    fn set_model(&mut self, model: &Arc<Model>) -> Result<()> {
        self.model = model.clone();
        Ok(())
    }

    fn set_loads(&mut self, loads: &[Vec3]) -> Result<()> {
        self.loads = loads.to_vec();
        Ok(())
    }

    fn gradient(&mut self, x: &[Vec3]) -> Result<(f64, Vec<Vec3>)> {
        self.x = x[..self.model.own.vertex_count()].to_vec();
        self.loaded_x = self.prolong(self.x.clone());
        let (elements, x) = (self.model.loaded(), &self.loaded_x);
        let (energy, gradient) = self.profile.time("elastic_gradient", Device::Cpu, || {
            parallel::fill(&mut self.membranes, elements.membranes.len(), |index| {
                let membrane = &elements.membranes[index];
                membrane.energy_and_gradient(&gather(x, membrane.vertices))
            });
            parallel::fill(&mut self.hinges, elements.hinges.len(), |index| {
                let hinge = &elements.hinges[index];
                hinge.energy_and_gradient(&gather(x, hinge.vertices))
            });
            let (membranes, hinges) = (&self.membranes, &self.hinges);
            let gradient = parallel::map(x.len(), |vertex| {
                let stretching = elements.membrane_corners.get(vertex).iter();
                let stretching = stretching.map(|&k| membranes[k as usize / 3].1[k as usize % 3]);
                let bending = elements.hinge_corners.get(vertex).iter();
                let bending = bending.map(|&k| hinges[k as usize / 4].1[k as usize % 4]);
                stretching.chain(bending).fold(-self.loads[vertex], |sum, term| sum + term)
            });
            let energy = parallel::sum(membranes.len(), |k| membranes[k].0)
                + parallel::sum(hinges.len(), |k| hinges[k].0);
            (energy, gradient)
        });
        let Some((map, _)) = &self.model.finest else { return Ok((energy, gradient)) };
        Ok((
            energy,
            self.profile.time("restriction", Device::Cpu, || map.restrict(&self.x, &gradient)),
        ))
    }

    fn energy_change(&mut self, step: &[Vec3]) -> Result<f64> {
        let moved = self.prolong(self.x.iter().zip(step).map(|(x, step)| x + step).collect());
        let elements = self.model.loaded();
        let change = self.profile.time("elastic_energy", Device::Cpu, || {
            let stretching = parallel::sum(elements.membranes.len(), |index| {
                let membrane = &elements.membranes[index];
                membrane.energy(&gather(&moved, membrane.vertices)) - self.membranes[index].0
            });
            let bending = parallel::sum(elements.hinges.len(), |index| {
                let hinge = &elements.hinges[index];
                hinge.energy(&gather(&moved, hinge.vertices)) - self.hinges[index].0
            });
            let work =
                parallel::sum(moved.len(), |k| self.loads[k].dot(&(moved[k] - self.loaded_x[k])));
            stretching + bending - work
        });
        Ok(if change.is_finite() { change } else { f64::INFINITY })
    }

    fn hessian(&mut self, softening: f64, matrix: &mut BlockMatrix) -> Result<()> {
        let (own, x) = (&self.model.own, &self.x);
        self.profile.time("elastic_hessian", Device::Cpu, || {
            parallel::fill(&mut self.membrane_modes, own.membranes.len(), |index| {
                own.membranes[index].modes(&gather(x, own.membranes[index].vertices), softening)
            });
            parallel::fill(&mut self.hinge_modes, own.hinges.len(), |index| {
                own.hinges[index].mode(&gather(x, own.hinges[index].vertices))
            });
            own.assemble(&self.membrane_modes, &self.hinge_modes, matrix);
        });
        Ok(())
    }

    fn turning_gradient(&mut self, step: &[Vec3]) -> Result<Vec<Vec3>> {
        let (own, x) = (&self.model.own, &self.x);
        Ok(self.profile.time("turning_gradient", Device::Cpu, || {
            let by_corner = parallel::map(own.membranes.len(), |index| {
                let membrane = &own.membranes[index];
                membrane.turning_gradient(
                    &gather(x, membrane.vertices),
                    &gather(step, membrane.vertices),
                )
            });
            parallel::map(x.len(), |vertex| {
                own.membrane_corners.sum(vertex, by_corner.as_flattened())
            })
        }))
    }
}
