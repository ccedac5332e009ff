//! The materials that a scene may give by name.

/// Density, Young's modulus, Poisson's ratio and thickness, which are fixed for a version of scene.
///
/// PSQ is Table 1 in the supplement to Zhang et al., "Progressive Shell Quasistatics for
/// Unstructured Meshes" (2023). C-IPC is the table in `FEMDiscreteShellBase.py` of the code of
/// Li et al., "Codimensional Incremental Potential Contact" (2021).
pub(super) const SHELLS: [(&str, [f64; 4]); 7] = [
    // PSQ, the hat.
    ("cotton", [472.6, 8.21e5, 0.243, 3.18e-4]),
    // C-IPC, 83 and 400 g/m², with the moduli that it bends them by. Poisson's ratio is assumed.
    ("silk", [461.1, 5.7e5, 0.3, 1.8e-4]),
    ("denim", [606.1, 2.448e6, 0.3, 6.6e-4]),
    // C-IPC.
    ("paper", [800.0, 3e9, 0.3, 3e-4]),
    // PSQ: the balloons, the pumpkin and the half dome.
    ("rubber", [920.0, 1e5, 0.45, 5e-5]),
    ("aluminium", [2710.0, 7e10, 0.33, 1e-4]),
    ("acrylic", [1060.0, 3e8, 0.4, 1e-3]),
];

pub(super) const WATER_DENSITY: f64 = 1000.0;

/// The model, and then density, Young's modulus and Poisson's ratio. They are fixed for a version
/// of scene.
pub(super) type Preset = (&'static str, [f64; 3]);

pub(super) const MATTERS: [(&str, Preset); 4] = [
    ("jelly", ("elastic", [1000.0, 5e4, 0.3])),
    // Klár et al., "Drucker-Prager Elastoplasticity for Sand Animation" (2016).
    ("sand", ("sand", [2200.0, 3.537e5, 0.3])),
    // Stomakhin et al., "A Material Point Method for Snow Simulation" (2013).
    ("snow", ("snow", [400.0, 1.4e5, 0.2])),
    // Soft enough for long steps, and stiff enough to lose 1% of its volume a metre down.
    ("water", ("water", [WATER_DENSITY, 1e6, 0.0])),
];

pub(super) fn shell_names() -> Vec<&'static str> {
    SHELLS.map(|(name, _)| name).into()
}

/// A shell's preset gives an elastic solid of the same stuff.
pub(super) fn of_matter() -> impl Iterator<Item = (&'static str, Preset)> {
    let solids = SHELLS
        .map(|(name, [density, young, poisson, _])| (name, ("elastic", [density, young, poisson])));
    MATTERS.into_iter().chain(solids)
}

pub(super) fn matter_names() -> Vec<&'static str> {
    of_matter().map(|(name, _)| name).collect()
}
