//! The keys of materials.

use serde_json::Value;

use super::forms::*;
use crate::scene::file::{matter_presets, shell_presets};

fn material(presets: &[&str], own: impl IntoIterator<Item = Key>) -> Value {
    let preset = ("preset", word(presets), "Supplies the values that are not given.");
    either([word(presets), table(&[], [preset].into_iter().chain(own))])
}

#[rustfmt::skip]
pub(super) fn of_shell() -> Value {
    material(&shell_presets(), [
        ("density", positive(), "In kg/m³."),
        ("young", positive(), "Young's modulus, in Pa. For woven cloth, along the warp."),
        ("poisson", between(0.0, 0.5), "Poisson's ratio."),
        ("thickness", positive(), "In metres. It sets mass and stiffness; contact sees `offset` instead."),
        ("bend_young", positive(), "The modulus in bending, in Pa. By default `young`."),
        ("bending", word(&["hinge", "midedge"]).by_default("hinge"), "The model of bending. `midedge` converges on any mesh."),
        ("stretch_limit", between(1.001, 100.0), "The largest principal stretch, such as 1.06."),
        ("young_weft", positive(), "The modulus across the warp, in Pa. By default `young`."),
        ("shear", positive(), "The shear modulus, in Pa. By default that of an isotropic sheet."),
        ("damping", non_negative().by_default(0), "In seconds: damping in proportion to stiffness."),
        ("model", word(&["elastic", "woven"]).by_default("elastic"), "The law of its stress."),
        ("yield_stress", positive(), "The uniaxial stress, in Pa, past which it dents."),
    ])
}

/// Of particles and solids.
#[rustfmt::skip]
pub(super) fn of_matter() -> Value {
    material(&matter_presets(), [
        ("model", word(&["elastic", "sand", "snow", "metal", "water"]), "The law of its stress. By default the preset's, or else `elastic`."),
        ("density", between(1e-3, 1e6), "In kg/m³."),
        ("young", positive(), "Young's modulus, in Pa. For water, the bulk modulus."),
        ("poisson", between(0.0, 0.499), "Poisson's ratio. Water has none."),
        ("damping", between(0.0, 1e3).by_default(0), "In seconds: damping in proportion to stiffness."),
        ("friction_angle", between(0.0, 60.0).by_default(30), "Of sand, in degrees."),
        ("yield_stress", positive(), "Of metal: uniaxial, in Pa."),
    ])
}
