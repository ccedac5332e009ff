//! A shell as the material point method takes it: the control mesh of a subdivision surface.

use super::{Grid, Shell};
use crate::geometry::subdivision::Cage;

/// What the squared speed of sound is multiplied by to limit the step: for stretching, and for
/// bending, times the squared depth of the laminae in cells. The least stable shells that were
/// tried, with edges of a quarter of a cell, hold up to a `cfl` of about 0.55.
pub(crate) const WAVE_FACTORS: [f64; 2] = [0.25, 2.0];
/// An implicit step of a shell is at most this many explicit ones. A step that turns it further
/// stretches it by more than a few Newton iterations can undo.
const IMPLICIT_LEAD: f64 = 15.0;
/// In m/s. Contact has the shell's own speed of sound up to this. In a stiffer shell it has as much
/// more as leaves the implicit step its length.
const SOFTEST_CONTACT: f64 = 20.0;

#[derive(Debug, Clone)]
pub(crate) struct Subdivided {
    /// Over the vertices of the shell's `mesh`.
    pub cage: Cage,
    /// For each polygon, one of the triangles that it is cut into there.
    pub triangles: Vec<u32>,
    pub sheet: Sheet,
}

/// How its laminae answer a strain.
#[derive(Debug, Clone, Copy)]
pub(crate) enum Sheet {
    /// The uniaxial stress at which it dents may be infinite.
    Hencky { yield_stress: f64 },
    /// Along the warp, along the weft, and in shear.
    Woven([Stiffening; 3]),
}

/// η(x) = Σ (μ / α) ((1 + x)^α - 1) of Clyde et al. (2017), where x is a squared Green strain.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Stiffening {
    pub mu: [f64; 3],
    pub alpha: [f64; 3],
    /// Of the strains that it was fitted to. Outside it the stress goes on along its tangent.
    pub range: [f64; 2],
}

impl Stiffening {
    pub const NONE: Self = Self { mu: [1.0, 0.0, 0.0], alpha: [1.0; 3], range: [0.0; 2] };
}

impl Shell {
    /// How far each of two laminae lies from the middle, for them to bend as the whole does.
    pub fn lamina_depth(&self) -> f64 {
        self.material.thickness * (self.material.bend_young / (12.0 * self.material.young)).sqrt()
    }

    /// The speed of its fastest wave of stretching, at rest.
    pub fn sound(&self) -> f64 {
        let [warp, weft, _, shear] = self.material.moduli();
        (warp.max(weft).max(2.0 * shear) / self.material.density).sqrt()
    }
}

impl Grid {
    /// The share of a shell's wave speed that a step must follow.
    pub fn shell_wave_share(&self) -> f64 {
        if self.is_implicit { 1.0 / IMPLICIT_LEAD } else { 1.0 }
    }

    /// The speed of sound across a stack of this shell. Contact is always explicit.
    pub fn contact_speed(&self, shell: &Shell) -> f64 {
        shell.sound().min(SOFTEST_CONTACT.max(shell.sound() / (2.0 * IMPLICIT_LEAD)))
    }

    /// The speed of the fastest wave that a step must follow in a shell at rest.
    pub fn shell_wave_speed(&self, shell: &Shell) -> f64 {
        let factor = WAVE_FACTORS[0] + WAVE_FACTORS[1] * (shell.lamina_depth() / self.cell).powi(2);
        let squared = shell.sound().powi(2) * factor * self.stiffening();
        let viscous =
            if self.is_implicit { 0.0 } else { 4.0 * shell.material.damping * squared / self.cell };
        let contact = self.contact_speed(shell) * (self.stiffening() / 2.0).sqrt();
        contact.max(self.shell_wave_share() * squared.sqrt() + viscous)
    }
}
