//! The fabrics that a preset gives with `model = "woven"`.

use super::node::Node;
use crate::scene::Stiffening;

/// They are fixed for a version of scene.
pub(super) struct Fabric {
    name: &'static str,
    /// In kg/m², and metres.
    weight: f64,
    thickness: f64,
    /// Clyde's a₁₁, a₁₂, a₂₂ and G₁₂, in pascals.
    moduli: [f64; 4],
    pub stiffening: [Stiffening; 3],
}

/// After Clyde, Teran and Tamstorf, "Modeling and Data-Driven Parameter Estimation for Woven
/// Fabrics" (2017), as the code of NeuralClothSim (Kairanda et al. 2024) quotes them.
const FABRICS: [Fabric; 2] = [
    Fabric {
        name: "silk",
        weight: 0.083,
        thickness: 2.39e-4,
        moduli: [4.3e6, 4.971e6, 9.942e6, 0.57e6],
        stiffening: [
            Stiffening {
                mu: [61.769, -60.769, 0.0],
                alpha: [-2.23, -115.578, 1.0],
                range: [0.0, 0.41],
            },
            Stiffening {
                mu: [13.46, -12.46, 0.0],
                alpha: [-2.612, -195.533, 1.0],
                range: [0.0, 0.34],
            },
            Stiffening {
                mu: [3213.226, -3503.817, 291.591],
                alpha: [-2.926, -3.205, -6.401],
                range: [-0.11, 0.11],
            },
        ],
    },
    // Denim's weight and thickness. No fit of it was found, so canvas's moduli stand in.
    Fabric {
        name: "denim",
        weight: 0.4,
        thickness: 6.6e-4,
        moduli: [5.366e6, 2.683e6, 19.804e6, 2.009e6],
        stiffening: [Stiffening::NONE; 3],
    },
];

impl Fabric {
    pub fn of(material: Node) -> Option<&'static Self> {
        let word = |key: &str| material.get(key).and_then(|node| node.value.as_str());
        FABRICS
            .iter()
            .find(|fabric| word("model") == Some("woven") && word("preset") == Some(fabric.name))
    }

    /// Density, the warp's Young's modulus and Poisson's ratio, and thickness.
    pub fn preset(&self) -> [f64; 4] {
        let [warp, coupling, weft, _] = self.moduli;
        [
            self.weight / self.thickness,
            warp - coupling * coupling / weft,
            coupling / weft,
            self.thickness,
        ]
    }

    pub fn young_weft(&self) -> f64 {
        let [warp, coupling, weft, _] = self.moduli;
        weft - coupling * coupling / warp
    }

    /// G₁₂ multiplies the square of the tensor's shear strain, and not of twice that.
    pub fn shear(&self) -> f64 {
        self.moduli[3] / 2.0
    }
}
