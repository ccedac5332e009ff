//! The shells' arrays on the device, and their launches. Their particles are all in the first batch.

use super::OnGpu;
use super::kernels::ShellKernels;
use super::records::Setting;
use crate::geometry::topology::Lists;
use crate::gpu::{Buffer, Kernel, Stream, buffers, shared};
use crate::mpm::drive::{FREE, Key};
use crate::mpm::shells::{Lamina, SITES, Shells, Site, Weights};

/// As in `mpm/points.wgsl`, whose other two jobs say whether a trial is linear.
const STEP: u32 = 2;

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

    struct Station {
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
    pub(super) struct Sheets {
        pub keys: Buffer<Key>,
        pub dents: Buffer<[u32; 4]>,
        points: Buffer<Point>,
        stations: Buffer<Station>,
        supports: Buffer<[u32; 2]>,
        weights: Buffer<Weights>,
        laminae: Buffer<Lamina>,
        shares: Buffer<[f32; 4]>,
    }
}

impl Sheets {
    pub fn new(stream: &mut Stream, shells: &Shells) -> Self {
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
        let stations = shells
            .elements
            .iter()
            .zip(&shells.sites)
            .zip(shells.supports.starts.windows(2))
            .flat_map(|((element, sites), range)| {
                sites.map(|Site { axes, curvature, mass }| Station {
                    axes,
                    curvature,
                    mass,
                    first: range[0],
                    count: range[1] - range[0],
                    weights: element.weights,
                    shell: element.shell,
                    outward: element.outward,
                    ..Station::default()
                })
            });
        let mut sheets = Self {
            points: stream.upload(&points),
            stations: stream.upload(&Vec::from_iter(stations)),
            supports: stream.upload(&supports),
            weights: stream.upload(&shells.weights),
            laminae: stream.upload(&shells.laminae),
            ..Self::default()
        };
        stream.resize(&mut sheets.shares, supports.len());
        sheets
    }
}

impl OnGpu {
    fn launch_on_shells(&mut self, kernel: &Kernel, threads: u32, job: u32) {
        let bindings = self.store.bindings(self.store.batches.first(), &[]);
        self.stream.launch(
            kernel,
            threads as usize,
            &Setting { job, ..self.store.setting },
            &bindings,
        );
    }

    /// `first` and `last` are over particles, before and after the elements.
    fn run_elements(
        &mut self,
        kernels: &ShellKernels,
        first: (&Kernel, u32),
        last: &Kernel,
        job: u32,
    ) {
        let Setting { controls, of_shells, .. } = self.store.setting;
        self.launch_on_shells(first.0, first.1, job);
        self.launch_on_shells(&kernels.respond, SITES as u32 * (of_shells - controls), job);
        self.launch_on_shells(&kernels.share, of_shells - controls, job);
        self.launch_on_shells(last, controls, job);
    }

    pub(super) fn finish_step_of_shells(&mut self) {
        let Some(kernels) = self.kernels.shells.clone() else { return };
        self.run_elements(
            &kernels,
            (&kernels.hold, self.store.setting.of_shells),
            &kernels.accelerate,
            STEP,
        );
    }

    pub(super) fn try_shells(&mut self, is_linear: bool) {
        let Some(kernels) = self.kernels.shells.clone() else { return };
        self.run_elements(
            &kernels,
            (&kernels.follow, self.store.setting.controls),
            &kernels.pull,
            is_linear.into(),
        );
    }

    pub(super) fn credit_pins(&mut self) {
        let Some(kernels) = self.kernels.shells.clone() else { return };
        self.launch_on_shells(&kernels.credit_pins, self.store.setting.controls, 0);
    }
}
