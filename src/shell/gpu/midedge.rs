//! Mid-edge bending: its geometry on the device, and the balance of its angles on the host.

use super::WGSL;
use super::gather::Gather;
use super::mesh::Mesh;
use crate::error::Result;
use crate::geometry::Mat3;
use crate::gpu::{Binding, Buffer, Kernel, Stream, bind, shared, widen_vector};
use crate::shell::midedge::{self, Bent, Midedge};

shared! {
    struct PlateModes {
        normal: [f32; 3],
        _after_normal: u32,
        first: [f32; 3],
        _after_first: u32,
        second: [f32; 3],
        _after_second: u32,
        third: [f32; 3],
        _after_third: u32,
    }
}

impl From<PlateModes> for midedge::PlateModes {
    fn from(PlateModes { normal, first, second, third, .. }: PlateModes) -> Self {
        let rows = [first, second, third].map(|row| widen_vector(&row).transpose());
        Self { normal: widen_vector(&normal), rates: Mat3::from_rows(&rows) }
    }
}

/// Each method takes a readback for each region. `own` has the positions, steps and gradient.
pub(super) struct Plates {
    kernels: [Kernel; 4],
    /// Only its regions are used.
    mesh: Mesh,
    /// At the positions of the last gradient.
    bent: Bent,
    /// These three are of one region at a time.
    angles: Buffer<f32>,
    moments: Buffer<f32>,
    plate_modes: Buffer<PlateModes>,
}

impl Plates {
    pub fn new(stream: &mut Stream) -> Result<Self> {
        let entries = ["find_bends", "find_turns", "moment_gradients", "find_plate_modes"];
        let kernels = stream.kernels(WGSL, "shell/midedge", entries)?;
        let (mesh, bent, angles, moments, plate_modes) = Default::default();
        Ok(Self { kernels, mesh, bent, angles, moments, plate_modes })
    }

    pub fn set_elements(&mut self, stream: &mut Stream, midedge: Option<&Midedge>) {
        self.mesh = midedge.map(|midedge| Mesh::new(stream, &midedge.mesh)).unwrap_or_default();
    }

    /// Records the addition of the gradient, and returns the energy.
    pub fn add_gradient(
        &mut self,
        stream: &mut Stream,
        gather: &mut Gather,
        (midedge, level): (&Midedge, &Mesh),
    ) -> Result<f64> {
        let Self { kernels: [find_bends, _, moment_gradients, _], mesh, angles, moments, .. } =
            self;
        let bindings = bind![points: level.points];
        self.bent =
            midedge.bent(of_hinges(stream, (midedge, mesh), find_bends, angles, &bindings)?);
        for region in &mesh.regions {
            let narrow = |&hinge: &u32| self.bent.moments[hinge as usize] as f32;
            stream.write(moments, &Vec::from_iter(region.hinge_indices.iter().map(narrow)));
            stream.zero(&mut gather.by_corner, region.counts(true).1);
            let bindings = bind![points: level.points, moments, by_corner: gather.by_corner];
            region.for_hinges(stream, moment_gradients, &bindings);
            gather.add(stream, &region.incidence, &level.gradient);
        }
        Ok(self.bent.energy())
    }

    pub fn energy_change(
        &mut self,
        stream: &mut Stream,
        (midedge, level): (&Midedge, &Mesh),
    ) -> Result<f64> {
        let Self { kernels: [_, find_turns, ..], mesh, angles, .. } = self;
        let bindings = bind![points: level.points, steps: level.steps];
        let turns = of_hinges(stream, (midedge, mesh), find_turns, angles, &bindings)?;
        Ok(midedge.energy_change(&self.bent, turns))
    }

    pub fn modes(
        &mut self,
        stream: &mut Stream,
        (midedge, level): (&Midedge, &Mesh),
    ) -> Result<Vec<midedge::PlateModes>> {
        let Self { kernels: [.., find_plate_modes], mesh, plate_modes, .. } = self;
        let mut all = vec![Default::default(); midedge.mesh.membranes.len()];
        for region in &mesh.regions {
            stream.resize(plate_modes, region.membrane_indices.len());
            region.for_membranes(
                stream,
                find_plate_modes,
                &bind![points: level.points, plate_modes],
            );
            for (&index, modes) in region.membrane_indices.iter().zip(stream.read(plate_modes)?) {
                all[index as usize] = modes.into();
            }
        }
        Ok(all)
    }
}

/// The angle that `kernel` finds for each hinge.
fn of_hinges(
    stream: &mut Stream,
    (midedge, mesh): (&Midedge, &Mesh),
    kernel: &Kernel,
    angles: &mut Buffer<f32>,
    bindings: &[Binding],
) -> Result<Vec<f64>> {
    let mut all = vec![0.0; midedge.mesh.hinges.len()];
    for region in &mesh.regions {
        stream.resize(angles, region.hinge_indices.len());
        region.for_hinges(stream, kernel, &[&bind![angles], bindings].concat());
        for (&index, angle) in region.hinge_indices.iter().zip(stream.read(angles)?) {
            all[index as usize] = angle.into();
        }
    }
    Ok(all)
}
