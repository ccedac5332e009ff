//! The shells' arrays on the device, and their launches. Their particles are all in the first batch.

use super::cpu::lamina::{IN_BENDING, RETURN_ITERATIONS, SQUARES};
use super::cpu::quadrature::LEAST_AREA;
use super::elements::{GAUSS_POINTS, GaussPoint, Weights};
use super::lamina::{Lamina, PLASTIC, WOVEN};
use super::rest::Shells;
use crate::error::Result;
use crate::geometry::topology::Lists;
use crate::gpu::{Binding, Buffer, Kernel, Library, Stream, buffers, shared, wgsl};
use crate::mpm::particles::{ACCELERATION, FIBRE, GpuParticles, NORMAL, Over, Particles};
use crate::mpm::step::{Course, Device, FREE, Key, Setting, kernels};

pub(in crate::mpm) const WGSL: Library = wgsl! {
    use crate::mpm::particles::WGSL;
    "mpm/controls",
    "mpm/drive",
    "mpm/elements" { LEAST_AREA, GAUSS_POINTS },
    "mpm/lamina" { IN_BENDING, PLASTIC, RETURN_ITERATIONS, SQUARES, WOVEN },
    "mpm/points" { ACCELERATION, CHANGE, FIBRE, NORMAL, STEP, TRIAL },
};

// The jobs of the elements: an implicit trial, its linear change, and the end of a step.
const TRIAL: u32 = 0;
const CHANGE: u32 = 1;
const STEP: u32 = 2;

kernels!(Kernels(is_implicit: bool) {
    "mpm/drive" => hold;
    "mpm/drive" if is_implicit => follow;
    "mpm/elements" => respond, share;
    "mpm/controls" => accelerate;
    "mpm/controls" if is_implicit => pull, credit_pins;
});

shared! {
    struct Point {
        position: [i32; 3],
        driven: u32,
        velocity: [f32; 3],
        first: u32,
        trial: [f32; 3],
        end: u32,
        load: [f32; 4],
        holders: [u32; 4],
    }

    struct GaussRecord {
        axes: [f32; 4],
        curvature: [f32; 3],
        mass: f32,
        first: u32,
        count: u32,
        weights: u32,
        shell: u32,
        tangents: [[f32; 4]; 2],
        seconds: [[f32; 4]; 3],
        area: [f32; 3],
        outward: f32,
        wave: f32,
        stiffness: f32,
        _end: [u32; 2],
    }
}

buffers! {
    struct Buffers {
        keys: Buffer<Key>,
        plastic_strains: Buffer<[u32; 4]>,
        points: Buffer<Point>,
        gauss_records: Buffer<GaussRecord>,
        supports: Buffer<[u32; 2]>,
        weights: Buffer<Weights>,
        laminae: Buffer<Lamina>,
        shares: Buffer<[f32; 4]>,
    }
}

impl Buffers {
    fn new(stream: &mut Stream, shells: &Shells) -> Self {
        let places =
            Lists::group(shells.controls(), shells.supports.items.iter().copied().zip(0..));
        let mut supports = vec![[0; 2]; places.items.len()];
        for (place, &entry) in (0..).zip(&places.items) {
            supports[entry as usize] = [shells.supports.items[entry as usize], place];
        }
        let controls = places.starts.windows(2).map(|range| Point {
            driven: FREE,
            first: range[0],
            end: range[1],
            ..Point::default()
        });
        let centres = shells.elements.iter().map(|element| Point {
            driven: shells.driven.len() as u32 + element.shell,
            ..Point::default()
        });
        let mut points = Vec::from_iter(controls.chain(centres));
        (0..).zip(&shells.driven).for_each(|(number, driven)| points[driven.point].driven = number);
        let gauss_records = shells
            .elements
            .iter()
            .zip(&shells.gauss_points)
            .zip(shells.supports.starts.windows(2))
            .flat_map(|((element, gauss_points), range)| {
                gauss_points.map(|GaussPoint { axes, curvature, mass }| GaussRecord {
                    axes,
                    curvature,
                    mass,
                    first: range[0],
                    count: range[1] - range[0],
                    weights: element.weights,
                    shell: element.shell,
                    outward: element.outward,
                    ..GaussRecord::default()
                })
            });
        let mut buffers = Self {
            points: stream.upload(&points),
            gauss_records: stream.upload(&Vec::from_iter(gauss_records)),
            supports: stream.upload(&supports),
            weights: stream.upload(&shells.weights),
            laminae: stream.upload(&shells.laminae),
            ..Self::default()
        };
        stream.resize(&mut buffers.shares, supports.len());
        buffers
    }
}

pub(in crate::mpm) struct GpuShells {
    kernels: Kernels,
    buffers: Buffers,
}

impl GpuShells {
    pub fn new(device: &mut Device, shells: &Shells, is_implicit: bool) -> Result<Self> {
        device.setting = Setting {
            controls: shells.controls() as u32,
            of_shells: shells.particles() as u32,
            bits: shells.bits,
            tether: shells.tether,
            pin_gain: shells.pin_gain,
            ..device.setting
        };
        let buffers = Buffers::new(&mut device.stream, shells);
        Ok(Self { kernels: Kernels::new(device, is_implicit)?, buffers })
    }

    /// It takes up the dents of `particles`, if they are given.
    pub fn begin_frame(
        &mut self,
        stream: &mut Stream,
        course: &Course,
        particles: Option<&Particles>,
    ) {
        stream.write(&mut self.buffers.keys, &course.keys);
        if let Some(particles) = particles {
            stream
                .write(&mut self.buffers.plastic_strains, particles.plastic_strains.as_chunks().0);
        }
    }

    pub fn store_plastic_strains(
        &self,
        stream: &mut Stream,
        particles: &mut Particles,
    ) -> Result<()> {
        if !particles.plastic_strains.is_empty() {
            particles.plastic_strains =
                stream.read(&self.buffers.plastic_strains)?.into_flattened();
        }
        Ok(())
    }

    /// The stage.
    pub fn finish_step(&self, particles: &mut GpuParticles) {
        self.launch(particles, &self.kernels.hold, particles.device.setting.of_shells, STEP);
        self.run_elements(particles, &self.kernels.accelerate, STEP);
    }

    /// For the implicit solve: loads the control points with the elastic force that the grid's
    /// velocities would cause, or only with its linear change. `tried` may stand in for those.
    pub fn try_velocities(&self, particles: &mut GpuParticles, is_linear: bool, tried: &[Binding]) {
        let (controls, job) =
            (particles.device.setting.controls, if is_linear { CHANGE } else { TRIAL });
        let bindings = [tried, &self.buffers.bindings()].concat();
        particles.launch(Over::Threads(controls as usize), &self.kernels.follow, job, &bindings);
        self.run_elements(particles, &self.kernels.pull, job);
    }

    /// Gives the pins the elastic force of the last trial.
    pub fn credit_pins(&self, particles: &mut GpuParticles) {
        self.launch(particles, &self.kernels.credit_pins, particles.device.setting.controls, 0);
    }

    /// `last` takes up their forces at the control points.
    fn run_elements(&self, particles: &mut GpuParticles, last: &Kernel, job: u32) {
        let Setting { controls, of_shells, .. } = particles.device.setting;
        let elements = of_shells - controls;
        self.launch(particles, &self.kernels.respond, GAUSS_POINTS as u32 * elements, job);
        self.launch(particles, &self.kernels.share, elements, job);
        self.launch(particles, last, controls, job);
    }

    fn launch(&self, particles: &mut GpuParticles, kernel: &Kernel, threads: u32, job: u32) {
        particles.launch(Over::Threads(threads as usize), kernel, job, &self.buffers.bindings());
    }
}
