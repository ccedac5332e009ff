//! The contact stages on the GPU, in f32 on differences that are formed before rounding.

mod pages;
mod path;
mod records;
mod renewal;
mod search;
#[cfg(test)]
mod tests;

use std::sync::Arc;

use pages::Pages;
use path::{Path, PathDelta, Track};
use search::{EDGE, PLANE, POINT, Search, TRIANGLE};

use super::accd::{Motion, PROBES};
use super::barrier::PARALLEL;
use super::pair::{Kind, REACH_OVER_REST_DISTANCE};
use super::{Barrier, Blocked, Clearance, Contact, ContactStages, Surface, Sweep};
use crate::error::Result;
use crate::geometry::Vec3;
use crate::gpu::{Buffer, Gpu, Kernel, Library, Selection, Stream, Sum, UploadCache};
use crate::gpu::{bind, shared, wgsl, widen_huge};
use crate::parallel;
use crate::profile::{Device, Profile};

pub(crate) const WGSL: Library = wgsl![
    "contact/accd",
    "contact/barrier" { PARALLEL },
    "contact/barrier_energy",
    "contact/broad_phase" { REACH_OVER_REST_DISTANCE },
    "contact/contacts",
    "contact/path_delta",
    "contact/hash" { POINT, EDGE, TRIANGLE, PLANE },
    "contact/pair" {
        POINT_TRIANGLE = Kind::PointTriangle as u32,
        EDGE_EDGE = Kind::EdgeEdge as u32,
        POINT_PLANE = Kind::PointPlane as u32,
    },
    "contact/renewal" { SIDE = renewal::SIDE as i32 },
];

shared! {
    struct BarrierParameters { force: f32, inflation: f32, distance: f32 }

    struct AccdParameters { ratio: f32, enough: f32, least_ratio: f32, inflation: f32, horizon: f32, probes: u32 }
}

/// Takes a pair that f32 cannot judge through the same test in f64.
fn settle(
    stopped: &records::Blocked,
    (x, step): (&[Vec3], &[Vec3]),
    surface: &Surface,
    clearance: &Clearance,
) -> Blocked {
    let Blocked { pair, mut limit } = stopped.widen();
    if stopped.is_doubtful() {
        let motion = Motion::of(&pair, x, step);
        limit = motion.limit(pair.offset(surface), pair.scale.into(), clearance, 1.0);
    }
    Blocked { pair, limit }
}

/// Arrays that serve one page of pairs at a time.
#[derive(Default)]
struct Scratch {
    touching: Buffer<records::Pair>,
    contacts: Buffer<records::Contact>,
    terms: Buffer<f32>,
    totals: Buffer<f32>,
    until: Buffer<f32>,
    tested: Buffer<records::Blocked>,
    blocked: Buffer<records::Blocked>,
}

pub(crate) struct GpuContact {
    stream: Stream,
    surface: Arc<Surface>,
    path: Path,
    path_delta: PathDelta,
    search: Search,
    pages: Pages,
    scratch: Scratch,
    touching: Selection,
    blocked: Selection,
    sum: Sum,
    contact_kernels: [Kernel; 2],
    energy_kernel: Kernel,
    accd_kernel: Kernel,
    profile: Profile,
}

impl GpuContact {
    pub fn new(gpu: &Gpu, profile: &Profile) -> Result<Self> {
        let mut stream = Stream::new(gpu);
        let [energy_kernel] =
            stream.kernels(WGSL, "contact/barrier_energy", ["barrier_changes"])?;
        let [accd_kernel] = stream.kernels(WGSL, "contact/accd", ["mark_blocked"])?;
        Ok(Self {
            surface: Arc::default(),
            path: Path::new(&mut stream),
            path_delta: PathDelta::new(&mut stream)?,
            search: Search::new(&mut stream)?,
            pages: Pages::new(gpu),
            scratch: Scratch::default(),
            touching: Selection::new(&mut stream)?,
            blocked: Selection::new(&mut stream)?,
            sum: Sum::new(&mut stream)?,
            contact_kernels: stream.kernels(
                WGSL,
                "contact/contacts",
                ["mark_touching", "evaluate"],
            )?,
            energy_kernel,
            accd_kernel,
            profile: profile.clone(),
            stream,
        })
    }

    /// For other stages that are given the same positions and steps.
    pub fn upload_cache(&self) -> UploadCache {
        self.path.upload_cache.clone()
    }

    fn parameters(&self, Barrier { force, inflation }: Barrier) -> BarrierParameters {
        BarrierParameters {
            force: force as f32,
            inflation: inflation as f32,
            distance: self.surface.distance as f32,
        }
    }

    /// Every pair that may be blocked within the horizon, and some past it.
    fn stopped(&mut self, clearance: &Clearance, horizon: f64) -> Result<Vec<records::Blocked>> {
        let finite = |value: f64| value.min(1e30) as f32;
        let parameters = AccdParameters {
            ratio: clearance.ratio as f32,
            enough: finite(clearance.enough),
            least_ratio: clearance.least_ratio as f32,
            inflation: clearance.inflation as f32,
            // Rounded up, so that the host has the last word on what is within it.
            horizon: finite(1.0001 * horizon),
            probes: PROBES as u32,
        };
        let Self { stream, blocked: selection, .. } = self;
        let Track { points, steps } = &self.path.track;
        let (Scratch { until, tested, blocked, .. }, mut found) = (&mut self.scratch, vec![]);
        stream.write(until, &[1.0]);
        for pairs in self.pages.iter() {
            selection.begin(stream, pairs.len());
            stream.resize(tested, pairs.len());
            let bindings =
                bind![pairs, points, steps, until, marks: selection.marks, blocked: tested];
            stream.launch(&self.accd_kernel, pairs.len(), &parameters, &bindings);
            selection.compact(stream, tested, blocked);
            found.extend(selection.read(stream, blocked)?);
        }
        Ok(found)
    }
}

impl ContactStages for GpuContact {
    fn set_surface(&mut self, surface: &Arc<Surface>) -> Result<()> {
        self.surface = surface.clone();
        self.pages.clear();
        self.search.set_surface(&mut self.stream, surface);
        self.stream.check()
    }

    fn set_path(&mut self, x: &[Vec3], step: &[Vec3]) -> Result<()> {
        self.path.set(&mut self.stream, x, step)
    }

    fn find_pairs(&mut self, Sweep { x, step, margin, strayed }: Sweep) -> Result<usize> {
        let Self { stream, path, path_delta, search, pages, profile, .. } = self;
        profile.time("broad_phase", Device::Gpu, || {
            let track = path_delta.track(stream, path, x, step);
            search.run(stream, track, margin, strayed, pages)
        })?;
        Ok(pages.pair_count())
    }

    fn contacts(&mut self, barrier: Barrier) -> Result<Vec<Contact>> {
        let (parameters, mut found) = (self.parameters(barrier), vec![]);
        let Self { stream, touching: selection, .. } = self;
        let points = &self.path.track.points;
        let (Scratch { touching, contacts, .. }, [mark_touching, evaluate]) =
            (&mut self.scratch, &self.contact_kernels);
        self.profile.time("contacts", Device::Gpu, || {
            for pairs in self.pages.iter() {
                selection.begin(stream, pairs.len());
                stream.resize(contacts, pairs.len());
                stream.launch(
                    mark_touching,
                    pairs.len(),
                    &parameters,
                    &bind![pairs, points, marks: selection.marks],
                );
                selection.compact(stream, pairs, touching);
                selection.launch(
                    stream,
                    evaluate,
                    &parameters,
                    &bind![pairs: touching, points, contacts],
                );
                found.extend(
                    selection
                        .read(stream, contacts)?
                        .iter()
                        .filter_map(records::Contact::if_in_reach),
                );
            }
            Ok(found)
        })
    }

    fn barrier_change(&mut self, barrier: Barrier) -> Result<f64> {
        let parameters = self.parameters(barrier);
        let Self { stream, scratch: Scratch { terms, totals, .. }, .. } = self;
        let Track { points, steps } = &self.path.track;
        self.profile.time("barrier_energy", Device::Gpu, || {
            stream.resize(totals, self.pages.iter().count());
            for (slot, pairs) in self.pages.iter().enumerate() {
                stream.resize(terms, pairs.len());
                stream.launch(
                    &self.energy_kernel,
                    pairs.len(),
                    &parameters,
                    &bind![pairs, points, steps, terms],
                );
                self.sum.run(stream, terms, totals, slot);
            }
            Ok(stream.read(totals)?.into_iter().map(widen_huge).sum())
        })
    }

    fn blocked(&mut self, clearance: Clearance, horizon: f64) -> Result<Vec<Blocked>> {
        // An infinite horizon times a limit of 0 is NaN, which `min` passes over.
        let until = |limits: &mut dyn Iterator<Item = f64>| {
            limits.fold(1.0, |until, limit| (horizon * limit).min(until))
        };
        self.profile.clone().time("accd", Device::Gpu, || {
            let mut stopped = self.stopped(&clearance, horizon)?;
            // Which pairs past the horizon are listed depends on the order in which threads ran.
            let sure =
                until(&mut stopped.iter().filter(|s| !s.is_doubtful()).map(|s| s.widen().limit));
            stopped.retain(|stopped| stopped.widen().limit <= sure);
            let (path, surface) = ((&self.path.x[..], &self.path.step[..]), &*self.surface);
            let mut blocked =
                parallel::map(stopped.len(), |k| settle(&stopped[k], path, surface, &clearance));
            let until = until(&mut blocked.iter().map(|blocked| blocked.limit));
            blocked.retain(|blocked| blocked.limit < 1.0 && blocked.limit <= until);
            Ok(blocked)
        })
    }
}
