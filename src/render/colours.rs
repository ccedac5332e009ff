//! The colours of things, which exported files share with pictures.

use nalgebra::Vector3;

use super::Look;

/// Linear red, green and blue.
pub(crate) type Colour = Vector3<f32>;

/// The front and the back of each shell.
const CLOTHS: [[Colour; 2]; 5] = [
    [Colour::new(0.06, 0.24, 0.58), Colour::new(0.78, 0.66, 0.42)],
    [Colour::new(0.72, 0.15, 0.07), Colour::new(0.85, 0.60, 0.50)],
    [Colour::new(0.08, 0.40, 0.22), Colour::new(0.58, 0.74, 0.52)],
    [Colour::new(0.80, 0.48, 0.05), Colour::new(0.84, 0.76, 0.56)],
    [Colour::new(0.33, 0.14, 0.52), Colour::new(0.70, 0.60, 0.78)],
];
pub(crate) const CLAY: Colour = Colour::new(0.56, 0.54, 0.51);
const SAND: Colour = Colour::new(0.74, 0.50, 0.20);
const SNOW: Colour = Colour::new(0.78, 0.88, 0.98);
const METAL: Colour = Colour::new(0.27, 0.29, 0.33);
const WATER: Colour = Colour::new(0.08, 0.42, 0.78);
pub(super) const INK: Colour = Colour::new(0.03, 0.02, 0.06);
pub(crate) const GROUND: Colour = Colour::new(0.76, 0.76, 0.76);

/// The front and the back of the subject of this number.
pub(crate) fn of_subject(number: u16) -> [Colour; 2] {
    CLOTHS[usize::from(number) % CLOTHS.len()]
}

/// `number` counts on from the subjects, among the grains that look solid.
pub(crate) fn of_grain(look: Look, number: u16) -> Colour {
    match look {
        // The first shell's blue would pass for water.
        Look::Solid => of_subject(1 + number)[0],
        Look::Sand => SAND,
        Look::Snow => SNOW,
        Look::Metal => METAL,
        Look::Water => WATER,
        Look::Ink => INK,
    }
}
