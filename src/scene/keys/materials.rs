//! The keys of materials.

use super::form::*;
use crate::scene::presets;

fn material(presets: &[&'static str], rows: impl IntoIterator<Item = Row>) -> Form {
    let preset = ("preset", word("preset", presets), "Supplies the values that are not given.");
    either([preset.1.clone(), table([preset].into_iter().chain(rows))])
}

#[rustfmt::skip]
pub(super) fn of_shell() -> Form {
    material(&presets::shell_names(), [
        ("density", positive(), "In kg/m³."),
        ("young", positive(), "Young's modulus, in Pa. For woven cloth, along the warp."),
        ("poisson", between(0.0, 0.5), "Poisson's ratio."),
        ("thickness", positive(), "In metres. It sets mass and stiffness; contact sees `offset` instead."),
        ("bend_young", positive(), "The modulus in bending, in Pa. By default `young`."),
        ("bending", word("bending model", &["hinge", "midedge"]).by_default("midedge").only(&["progressive"]), "The model of bending. `midedge` converges on any mesh, and `hinge` only on equilateral triangles."),
        ("stretch_limit", between(1.001, 100.0).only(&["progressive"]), "The largest principal stretch, such as 1.06."),
        ("young_weft", positive().only(&["cloth", "mpm"]), "The modulus across the warp, in Pa. By default `young`."),
        ("shear", positive().only(&["cloth", "mpm"]), "The shear modulus, in Pa. By default that of an isotropic sheet."),
        ("damping", non_negative().by_default(0).only(&["cloth", "mpm"]), "In seconds: damping in proportion to stiffness."),
        ("model", word("model", &["elastic", "woven"]).by_default("elastic").only(&["mpm"]), "The law of its stress."),
        ("yield_stress", positive().only(&["mpm"]), "The uniaxial stress, in Pa, past which it dents."),
    ])
}

/// Of particles and solids.
#[rustfmt::skip]
pub(super) fn of_matter() -> Form {
    material(&presets::matter_names(), [
        ("model", word("model", &["elastic", "sand", "snow", "metal", "water"]), "The law of its stress. By default the preset's, or else `elastic`."),
        ("density", between(1e-3, 1e6), "In kg/m³."),
        ("young", positive().only(&["mpm"]), "Young's modulus, in Pa. For water, the bulk modulus."),
        ("poisson", between(0.0, 0.499).only(&["mpm"]), "Poisson's ratio. Water has none."),
        ("damping", between(0.0, 1e3).by_default(0).only(&["mpm"]), "In seconds: damping in proportion to stiffness."),
        ("friction_angle", between(0.0, 60.0).by_default(30).only(&["mpm"]), "Of sand, in degrees."),
        ("cohesion", non_negative().by_default(0).only(&["mpm"]), "Of sand: its strength in shear under no pressure, in Pa."),
        ("yield_stress", positive().only(&["mpm"]), "Of metal: uniaxial, in Pa."),
        ("hardening", non_negative().by_default(0).only(&["mpm"]), "Of metal: the slope of stress over strain after it yields, in Pa."),
        ("viscosity", between(0.0, 1e9).by_default(0), "Of water, in Pa s."),
    ])
}
