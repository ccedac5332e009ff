//! The elastic stages on the CPU, in f64.

use std::sync::Arc;

use super::hinge::Hinge;
use super::membrane::MembraneModes;
use super::midedge::Bent;
use super::{Elements, Limit, Loads, Model, ShellStages};
use crate::error::Result;
use crate::geometry::{Vec3, gather};
use crate::linear::multigrid::{CpuMultigrid, Solution, System};
use crate::linear::{BlockMatrix, add_scaled};
use crate::parallel;
use crate::profile::{Device, Profile};

pub(crate) struct CpuShell {
    model: Arc<Model>,
    loads: Loads,
    own: Evaluation,
    finest: Evaluation,
    membrane_modes: Vec<MembraneModes>,
    hinge_modes: Vec<[Vec3; 4]>,
    /// The latest system, and the Hessian in it.
    multigrid: Option<CpuMultigrid>,
    matrix: Option<BlockMatrix>,
    profile: Profile,
}

/// A mesh's positions, with the energy and gradient of each element there.
#[derive(Default)]
struct Evaluation {
    x: Vec<Vec3>,
    /// Empty if the mesh has none.
    limits: Vec<Limit>,
    membranes: Vec<(f64, [Vec3; 3])>,
    /// Empty if the mesh's bending does not count.
    hinges: Vec<(f64, [Vec3; 4])>,
    bent: Bent,
}

fn limit_of(limits: &[Limit], membrane: usize) -> &Limit {
    limits.get(membrane).unwrap_or(&Limit::NONE)
}

impl Evaluation {
    fn gradient(&mut self, elements: &Elements, hinges: &[Hinge]) -> (f64, Vec<Vec3>) {
        let (x, share) = (&self.x, elements.membrane_share);
        parallel::fill(&mut self.membranes, elements.membranes.len(), |index| {
            let membrane = &elements.membranes[index];
            membrane
                .energy_and_gradient(&gather(x, membrane.vertices), limit_of(&self.limits, index))
        });
        parallel::fill(&mut self.hinges, hinges.len(), |index| {
            hinges[index].energy_and_gradient(&gather(x, hinges[index].vertices))
        });
        let Self { membranes, hinges, .. } = &*self;
        let mut gradient = parallel::map(x.len(), |vertex| {
            let stretching = elements.membrane_corners.get(vertex).iter();
            let stretching: Vec3 =
                stretching.map(|&k| membranes[k as usize / 3].1[k as usize % 3]).sum();
            let bending = elements.hinge_corners.get(vertex).iter();
            let bending =
                bending.filter_map(|&k| Some(hinges.get(k as usize / 4)?.1[k as usize % 4]));
            bending.fold(share * stretching, |sum, term| sum + term)
        });
        let stretching = parallel::sum(membranes.len(), |k| membranes[k].0);
        let mut bending = parallel::sum(hinges.len(), |k| hinges[k].0);
        if let Some(midedge) = &elements.midedge {
            self.bent = midedge.bent(midedge.bends(x));
            add_scaled(&mut gradient, 1.0, &midedge.gradient(x, &self.bent));
            bending += self.bent.energy();
        }
        (share * stretching + bending, gradient)
    }

    fn change(&self, elements: &Elements, moved: &[Vec3]) -> f64 {
        let stretching = parallel::sum(self.membranes.len(), |index| {
            let membrane = &elements.membranes[index];
            membrane.energy(&gather(moved, membrane.vertices), limit_of(&self.limits, index))
                - self.membranes[index].0
        });
        let mut bending = parallel::sum(self.hinges.len(), |index| {
            let hinge = &elements.hinges[index];
            hinge.energy(&gather(moved, hinge.vertices)) - self.hinges[index].0
        });
        if let Some(midedge) = &elements.midedge {
            let turns = midedge.bends(moved).into_iter().zip(&self.bent.bends).map(|(a, b)| a - b);
            bending += midedge.energy_change(&self.bent, turns.collect());
        }
        elements.membrane_share * stretching + bending
    }
}

impl CpuShell {
    pub fn new(profile: &Profile) -> Self {
        let own = Elements::new(&[], &[], |_| unreachable!("there are no elements"));
        Self {
            model: Arc::new(Model { own, finest: None }),
            loads: Loads::default(),
            own: Evaluation::default(),
            finest: Evaluation::default(),
            membrane_modes: vec![],
            hinge_modes: vec![],
            multigrid: None,
            matrix: None,
            profile: profile.clone(),
        }
    }
}

impl ShellStages for CpuShell {
    fn set_model(&mut self, model: &Arc<Model>) -> Result<()> {
        self.model = model.clone();
        (self.multigrid, self.matrix) = (None, None);
        self.own.limits.clear();
        Ok(())
    }

    fn set_loads(&mut self, loads: &Loads) -> Result<()> {
        self.loads = loads.clone();
        Ok(())
    }

    fn set_limits(&mut self, limits: &[Limit]) -> Result<()> {
        limits.clone_into(&mut self.own.limits);
        Ok(())
    }

    fn gradient(&mut self, x: &[Vec3]) -> Result<(f64, Vec<Vec3>)> {
        let Self { model, loads, own, finest, profile, .. } = self;
        x[..model.own.vertex_count()].clone_into(&mut own.x);
        let loaded_gradient = |mesh: &mut Evaluation, elements: &Elements| {
            let (energy, mut gradient) = mesh.gradient(elements, &elements.hinges);
            add_scaled(&mut gradient, -1.0, &loads.on(elements, &mesh.x));
            (energy, gradient)
        };
        let Some((map, elements)) = &model.finest else {
            return Ok(
                profile.time("elastic_gradient", Device::Cpu, || loaded_gradient(own, &model.own))
            );
        };
        finest.x = profile.time("prolongation", Device::Cpu, || map.prolong(&own.x));
        let ((energy, mut gradient), (fine_energy, fine_gradient)) =
            profile.time("elastic_gradient", Device::Cpu, || {
                (own.gradient(&model.own, &[]), loaded_gradient(finest, elements))
            });
        profile.time("restriction", Device::Cpu, || {
            add_scaled(&mut gradient, 1.0, &map.restrict(&own.x, &fine_gradient))
        });
        Ok((energy + fine_energy, gradient))
    }

    fn energy_change(&mut self, step: &[Vec3]) -> Result<f64> {
        let Self { model, loads, own, finest, profile, .. } = &*self;
        let moved: Vec<_> = own.x.iter().zip(step).map(|(x, step)| x + step).collect();
        let riding = model.finest.as_ref().map(|(map, elements)| {
            (elements, profile.time("prolongation", Device::Cpu, || map.prolong(&moved)))
        });
        let change = profile.time("elastic_energy", Device::Cpu, || {
            let rest = match &riding {
                Some((elements, moved)) => {
                    finest.change(elements, moved) - loads.work(elements, &finest.x, moved)
                }
                None => -loads.work(&model.own, &own.x, &moved),
            };
            own.change(&model.own, &moved) + rest
        });
        Ok(if change.is_finite() { change } else { f64::INFINITY })
    }

    fn hessian(&mut self, softening: f64, matrix: &mut BlockMatrix) -> Result<()> {
        let (own, x) = (&self.model.own, &self.own.x);
        self.profile.time("elastic_hessian", Device::Cpu, || {
            parallel::fill(&mut self.membrane_modes, own.membranes.len(), |index| {
                own.membranes[index].modes(
                    &gather(x, own.membranes[index].vertices),
                    limit_of(&self.own.limits, index),
                    softening,
                )
            });
            parallel::fill(&mut self.hinge_modes, own.hinges.len(), |index| {
                own.hinges[index].mode(&gather(x, own.hinges[index].vertices))
            });
            let plates = own.midedge.as_ref().map_or(vec![], |midedge| midedge.modes(x));
            own.assemble(&self.membrane_modes, &self.hinge_modes, &plates, matrix);
        });
        Ok(())
    }

    fn set_system(&mut self, system: &System) -> Result<()> {
        let mut matrix = self.matrix.take().unwrap_or_else(|| self.model.own.empty_hessian());
        self.hessian(0.0, &mut matrix)?;
        let coarsen = || CpuMultigrid::new(&matrix, system, self.multigrid.take());
        self.multigrid = Some(self.profile.time("coarsening", Device::Cpu, coarsen));
        self.matrix = Some(matrix);
        Ok(())
    }

    fn solve(&mut self, right_side: &[Vec3], tolerance: f64) -> Result<Solution> {
        let multigrid = self.multigrid.as_mut().expect("a system was set");
        self.profile
            .time("conjugate_gradients", Device::Cpu, || multigrid.solve(right_side, tolerance))
    }

    fn multiply(&mut self, step: &[Vec3]) -> Result<Vec<Vec3>> {
        Ok(self.multigrid.as_ref().expect("a system was set").multiply(step))
    }

    fn turning_gradient(&mut self, step: &[Vec3]) -> Result<Vec<Vec3>> {
        let (own, x) = (&self.model.own, &self.own.x);
        Ok(self.profile.time("turning_gradient", Device::Cpu, || {
            let by_corner = parallel::map(own.membranes.len(), |index| {
                let membrane = &own.membranes[index];
                membrane.turning_gradient(
                    &gather(x, membrane.vertices),
                    &gather(step, membrane.vertices),
                    limit_of(&self.own.limits, index),
                )
            });
            parallel::map(x.len(), |vertex| {
                own.membrane_corners.sum(vertex, by_corner.as_flattened())
            })
        }))
    }
}
