//! The solver as the frame loop sees it: advance a frame, or refine a level.

use std::sync::Arc;
use std::time::Instant;

use super::backend::Backend;
use super::expansion::{self, Expansion};
use super::hierarchy::Hierarchy;
use super::model;
use super::newton::{Balance, Ending, Goal, Newton, Progress};
use super::problem::Problem;
use super::state::State;
use super::view::Reaction;
use super::world::World;
use crate::contact::Barrier;
use crate::error::{Error, Result};
use crate::geometry::Vec3;
use crate::profile::{Device, Profile};
use crate::scene::Scene;
use crate::shell::Model;

/// A coarse level only has to be near its equilibrium, and goes on to the next even if it is not.
const COARSE: Goal = Goal { tolerance: 3e-3, may_settle: true, iterations: 400 };
const FINEST_ITERATIONS: usize = 10_000;

pub(crate) struct Solver<'a> {
    pub(super) world: World<'a>,
    pub(super) hierarchy: Hierarchy,
    models: Vec<Arc<Model>>,
    pub(super) state: State,
    /// A back end in f32, which does the work if there is one.
    device: Option<Backend>,
    /// In f64. It has the last word on convergence.
    host: Backend,
    profile: Profile,
}

/// How one frame or one refinement went.
#[derive(Debug, Clone)]
pub(crate) struct Solved {
    pub ending: Ending,
    pub residual: f64,
    pub iterations: usize,
    /// Those of them that finished in f64 what the GPU could not.
    pub host_iterations: usize,
    pub expansion_seconds: f64,
    /// Whether no safe expansion was found, so that the level was solved again from the start.
    pub restarted: bool,
    pub elastic_energy: f64,
    pub reactions: Vec<Reaction>,
    /// Why the run cannot go on, if so.
    pub failure: Option<Error>,
}

impl<'a> Solver<'a> {
    /// At frame 0 on the coarsest level. The scene must start free of conflicts.
    pub fn new(scene: &'a Scene, device: Option<Backend>, profile: &Profile) -> Self {
        let hierarchy = profile.time("hierarchy", Device::Cpu, || Hierarchy::build(scene));
        let models = (0..hierarchy.levels.len())
            .map(|level| model::of_level(scene, &hierarchy, level))
            .collect();
        let world = World::new(scene);
        let state = start(&world, &hierarchy, 0);
        Self {
            world,
            hierarchy,
            models,
            state,
            device,
            host: Backend::cpu(profile),
            profile: profile.clone(),
        }
    }

    pub fn state(&self) -> &State {
        &self.state
    }

    pub fn levels(&self) -> usize {
        self.hierarchy.levels.len()
    }

    pub fn is_finest(&self) -> bool {
        self.state.level + 1 == self.levels()
    }

    /// Finds the equilibrium under the next frame's loads, on the present level.
    pub fn advance_frame(&mut self, watch: &mut dyn FnMut(Progress)) -> Result<Solved> {
        self.state.frame += 1;
        self.settle(watch)
    }

    /// Carries the present frame to the next finer level, and finds its equilibrium there.
    pub fn refine(&mut self, watch: &mut dyn FnMut(Progress)) -> Result<Solved> {
        let begun = Instant::now();
        let backend = self.device.as_mut().unwrap_or(&mut self.host);
        let expansion =
            Expansion::new(&self.world, &self.hierarchy, &self.state, backend, &self.profile);
        let expanded = expansion.run()?.filter(|fine| self.first_crossing(fine).is_none());
        let expansion_seconds = begun.elapsed().as_secs_f64();
        let Some(mut fine) = expanded else {
            return Ok(Solved {
                expansion_seconds,
                restarted: true,
                ..self.replay(self.state.level + 1, watch)?
            });
        };
        let [old, new] = [&self.state, &fine].map(|state| self.problem(state).surface);
        expansion::carry_grips((&self.state, &old), (&mut fine, &new), &mut self.host)?;
        self.state = fine;
        Ok(Solved { expansion_seconds, ..self.settle(watch)? })
    }

    /// Solves every frame so far on `level`, from its start, which is free of intersections.
    pub(super) fn replay(
        &mut self,
        level: usize,
        watch: &mut dyn FnMut(Progress),
    ) -> Result<Solved> {
        let frame =
            std::mem::replace(&mut self.state, start(&self.world, &self.hierarchy, level)).frame;
        let mut solved = self.advance_frame(watch)?;
        while self.state.frame < frame && solved.failure.is_none() {
            let Solved { iterations, host_iterations, .. } = solved;
            solved = self.advance_frame(watch)?;
            solved.iterations += iterations;
            solved.host_iterations += host_iterations;
        }
        Ok(solved)
    }

    pub(super) fn problem(&self, state: &State) -> Problem<'_> {
        let time = self.world.scene.time.time_of(state.frame);
        Problem::of_level(
            &self.world,
            &self.hierarchy,
            state.level,
            &self.models[state.level],
            time,
            &state.x,
        )
    }

    /// Solves the present level and frame. The state stays as it was if the result would intersect.
    pub(super) fn settle(&mut self, watch: &mut dyn FnMut(Progress)) -> Result<Solved> {
        let tolerance = self.world.scene.progressive.tolerance;
        let goal = if self.is_finest() {
            Goal { tolerance, may_settle: false, iterations: FINEST_ITERATIONS }
        } else {
            Goal { tolerance: COARSE.tolerance.max(tolerance), ..COARSE }
        };
        let (mut state, time) =
            (self.state.clone(), self.world.scene.time.time_of(self.state.frame));
        let model = &self.models[state.level];
        let problem =
            Problem::of_level(&self.world, &self.hierarchy, state.level, model, time, &state.x);
        let mut newton = Newton::new(&problem, &mut state, &self.profile);
        if let Some(device) = &mut self.device {
            newton.solve(device, goal, watch)?;
        }
        let device_iterations = self.device.as_ref().map(|_| newton.iterations);
        let (ending, balance) = newton.solve(&mut self.host, goal, watch)?;
        let (iterations, stray) = (newton.iterations, newton.stray_vertex());

        if let Some(crossing) = self.first_crossing(&state) {
            return Err(Error::Simulation(format!(
                "{}: {crossing}; raise `contact.distance`",
                self.when()
            )));
        }
        let is_fatal =
            ending == Ending::Unsupported || (ending != Ending::Converged && self.is_finest());
        let failure = (is_fatal || !balance.residual.is_finite()).then(|| {
            let vertex = stray.unwrap_or_else(|| worst_vertex(&problem, &state, &balance));
            self.explain(
                ending,
                balance.residual,
                problem.objects[vertex],
                &problem.surface.rest[vertex],
            )
        });
        let reactions = self.named(balance.reactions);
        self.state = state;
        Ok(Solved {
            ending,
            residual: balance.residual,
            iterations,
            host_iterations: iterations - device_iterations.unwrap_or(iterations),
            expansion_seconds: 0.0,
            restarted: false,
            elastic_energy: balance.elastic_energy,
            reactions,
            failure,
        })
    }

    fn when(&self) -> String {
        format!("frame {}, level {}", self.state.frame, self.state.level)
    }

    fn explain(&self, ending: Ending, residual: f64, object: u32, start: &Vec3) -> Error {
        let (name, [x, y, z]) = (self.world.name(object), <[f64; 3]>::from(*start));
        let place =
            format!("shell `{name}`, at the point that started at ({x:.4}, {y:.4}, {z:.4})");
        let tolerance = self.world.scene.progressive.tolerance;
        let short = format!(
            "with the residual at {residual:.2e} and the tolerance at {tolerance:.2e}; the trouble is worst on {place}"
        );
        let what = match ending {
            Ending::Unsupported => format!(
                "there is no equilibrium, since nothing holds {place}; pin it, put a collider in its way or raise the friction"
            ),
            Ending::OutOfIterations => {
                format!(
                    "{FINEST_ITERATIONS} iterations did not converge, {short}; apply the loads over more frames, or add friction or pins to stop a slow slide"
                )
            }
            Ending::Stalled | Ending::Converged | Ending::Settled => {
                format!(
                    "the line search stalled {short}; raise `progressive.tolerance` if the residual is small, and otherwise `contact.distance`"
                )
            }
        };
        Error::Simulation(format!("{}: {what}", self.when()))
    }
}

fn start(world: &World, hierarchy: &Hierarchy, level: usize) -> State {
    let x = world.with_obstacles(&hierarchy.levels[level].mesh.positions);
    State { level, frame: 0, x, grips: vec![], barrier: Barrier { force: 0.0, inflation: 0.0 } }
}

/// A pin that is short of its target, or else the free vertex that is farthest out of balance.
fn worst_vertex(problem: &Problem, state: &State, balance: &Balance) -> usize {
    let short =
        problem.targets.iter().find(|&&(vertex, target)| state.x[vertex as usize] != target);
    let free =
        (0..problem.shell_vertices()).filter(|&vertex| problem.freedom[vertex].contains(&true));
    let worst =
        free.max_by(|&a, &b| balance.gradient[a].norm().total_cmp(&balance.gradient[b].norm()));
    short.map(|&(vertex, _)| vertex as usize).or(worst).unwrap_or(0)
}
