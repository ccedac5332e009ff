//! Everything that a back end needs to step through one frame without the host.

use super::bodies::CAUTION;
use super::particles::Particles;
use super::parts::Parts;
use super::step::{Clock, Course, Schedule, Speeds};
use super::walls::Path;
use crate::scene::{ParticleBody, Scene, Shell};

/// A speed this many times any that the scene can account for is a blow-up.
const RUNAWAY_FACTOR: f64 = 50.0;

pub(super) struct Plan {
    pub schedule: Schedule,
    pub start: Clock,
    pub path: Path,
    /// Of the shells, and of the solids.
    pub course: Course,
    pub solid_course: Course,
    /// When each of the last particles joins in, in seconds into the frame and in order.
    pub births: Vec<f32>,
}

impl Plan {
    /// For the frame that starts at `frame`. `particles` include those of `births`. No step
    /// that is chosen is longer than `longest_step`.
    pub fn new(
        scene: &Scene,
        Parts { model, walls, shells, bodies, .. }: &Parts,
        frame: usize,
        speeds: Speeds,
        particles: &Particles,
        births: Vec<f32>,
        longest_step: f64,
    ) -> Self {
        let (grid, [from, to]) = (&model.grid, [frame, frame + 1].map(|f| scene.time.time_of(f)));
        let path = walls.path(scene, model, shells.driven.len() + bodies.driven.len(), from..to);
        let seconds = 1.0 / scene.time.fps;
        let course =
            Course::new(scene, model, from, &path.knots, shells.places(particles, model.stencil));
        let live = bodies.at_start.after(&particles.bodies);
        let solid_course = Course::new(scene, model, from, &path.knots, bodies.places(&live));
        let most = |of: &dyn Fn(&ParticleBody) -> f64| {
            scene.particles.iter().map(of).fold(0.0, f64::max) / grid.cell
        };
        let of_shells = |of: &dyn Fn(&Shell) -> f64| {
            scene.shells.iter().map(of).fold(0.0, f64::max) / grid.cell
        };
        let thrown = |body: &ParticleBody| body.velocity.norm() + body.spin.norm() * model.reach;
        let sound = most(&|body| grid.wave_speed(body))
            .max(of_shells(&|shell| grid.shell_wave_speed(shell)));
        let caution = if bodies.is_empty() { 1.0 } else { f64::from(CAUTION) };
        let driven = course.speed.max(caution * path.speed.max(solid_course.speed));
        let emitted = most(&|body| if body.emit.is_some() { thrown(body) } else { 0.0 });
        let pull = scene.strongest_gravity() / grid.cell;
        let fall_speed = (grid.cfl * pull).sqrt();
        let least_speed = sound
            .max(driven)
            .max(emitted + fall_speed)
            .max(bodies.least_speed(scene, model))
            .max(grid.cfl / longest_step);
        let (fixed_steps, fixed_step, top_speed, top_wave) = match scene.time.step {
            // A step that would be left with only rounding is not taken.
            Some(step) => {
                // A liquid's pressure is that of the last step, and would be all error in a short one.
                let sliver = if grid.is_liquid { 1e-2 } else { 1e-6 };
                // Contact looks only so far ahead.
                let furthest = if bodies.is_empty() { 1.0 } else { 0.5 };
                (
                    (seconds / step - sliver).ceil().max(1.0),
                    step,
                    furthest / step.min(seconds),
                    1e30,
                )
            }
            None => {
                let recoil = most(&|ParticleBody { matter, stretch, .. }| {
                    (matter.young / matter.density).sqrt() * stretch.max(1.0).powi(3)
                });
                let sheets = of_shells(&|shell| {
                    shell.sound()
                        + shell.cloth.velocity.norm()
                        + shell.cloth.spin.norm() * model.reach
                });
                let known = sound + recoil + sheets + most(&thrown) + least_speed + pull * to;
                // A wall that has since stopped may have given it the speed that it has.
                let top = RUNAWAY_FACTOR * known + 1.2 * f64::from(speeds.particle);
                (0.0, 0.0, top, caution * top)
            }
        };
        let nominal_step = scene.time.step.unwrap_or(grid.cfl / least_speed).min(seconds);
        let schedule = Schedule {
            seconds: seconds as f32,
            fixed_steps: fixed_steps as u32,
            fixed_step: fixed_step as f32,
            last_step: (seconds - (fixed_steps - 1.0) * fixed_step) as f32,
            cfl: grid.cfl as f32,
            least_speed: least_speed as f32,
            fall_speed: fall_speed as f32,
            top_speed: top_speed as f32,
            top_wave: top_wave as f32,
            drag: scene.drag as f32,
            initial: (particles.len() - births.len()) as u32,
            particles: particles.len() as u32,
            wall_speed: path.speed as f32,
            nominal_step: nominal_step as f32,
            contact_stiffness: bodies.contact_stiffness(grid, nominal_step) as f32,
        };
        let start = Clock { speed: speeds.particle, wave: speeds.wave, ..Clock::default() };
        Self { schedule, start, path, course, solid_course, births }
    }
}
