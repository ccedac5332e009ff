//! Shaded pictures of meshes and particles, drawn on the CPU.

mod camera;
mod caption;
pub(crate) mod colours;
mod framing;
mod grains;
mod light;
mod raster;
mod shade;
mod specks;
mod stage;
#[cfg(test)]
mod tests;
mod view;

use crate::geometry::{TriMesh, Vec3};
pub(crate) use framing::Framing;
pub(crate) use grains::{GRAIN_RADIUS, Grains, Look};

/// Of one panel, in pixels.
pub(crate) const WIDTH: usize = 800;
pub(crate) const HEIGHT: usize = 680;

pub(crate) type Pixel = [u8; 3];

#[derive(Debug, Clone, Default)]
pub(crate) struct Panel<'a> {
    pub caption: String,
    pub meshes: Vec<(Role, &'a TriMesh)>,
    pub grains: Vec<Grains<'a>>,
    pub planes: Vec<Plane>,
    /// Whether the shells' triangles are outlined.
    pub shows_edges: bool,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Role {
    /// What is simulated. A panel's subjects take their colours in order, with a paler one for the back.
    Subject,
    /// The surface of particles, in their colour.
    Skin(Look),
    /// Grey, or see-through if it would hide most of the subject.
    Collider,
}

/// A floor or a wall, which is drawn only from in front.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Plane {
    pub point: Vec3,
    /// Of unit length.
    pub normal: Vec3,
}

/// A PNG file of at least one panel, side by side and seen by one camera, with y up.
pub(crate) fn picture(panels: &[Panel]) -> Vec<u8> {
    assert!(!panels.is_empty(), "a picture has a panel");
    let images = draw(panels);
    let rows = (0..HEIGHT).flat_map(|row| images.iter().map(move |i| &i[row * WIDTH..][..WIDTH]));
    let pixels = Vec::from_iter(rows).concat();
    let mut bytes = Vec::new();
    let mut encoder = png::Encoder::new(&mut bytes, (WIDTH * panels.len()) as u32, HEIGHT as u32);
    encoder.set_color(png::ColorType::Rgb);
    encoder.set_compression(png::Compression::Fast);
    let written = encoder.write_header().and_then(|mut file| {
        file.write_image_data(pixels.as_flattened())?;
        file.finish()
    });
    written.expect("the size is right and memory takes every write");
    bytes
}

fn draw(panels: &[Panel]) -> Vec<Vec<Pixel>> {
    let (framing, stages) = framing::compose(panels);
    panels.iter().zip(&stages).map(|(panel, stage)| framing.captioned(panel, stage)).collect()
}
