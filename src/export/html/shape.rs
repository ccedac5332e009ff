//! An object in one frame or on one level, as the page holds it.

use std::collections::BTreeMap;

use serde_json::{Value, json};

use super::packing::Block;
use crate::export::recording::{Object, velocities};
use crate::export::surface::Surface;
use crate::geometry::Vec3;
use crate::io::results::Item;

/// Of the object's own box, and of a field's own range in the frame.
pub(super) const POSITION_STEPS: u32 = 65_535;
const FIELD_STEPS: u32 = 1023;
/// The share of values at each end that a legend leaves out, or a few would take all its colours.
const OUTLIERS: f64 = 0.01;

/// For each field, the values that its colours should span.
pub(super) type Ranges = BTreeMap<String, [f64; 2]>;

pub(super) struct Shape {
    /// The counts, and what turns the whole numbers back into values.
    pub about: Value,
    /// The positions by axis, and then the fields.
    pub values: Block,
    /// The triangles, and then each vertex's fan. Particles have none.
    pub faces: Option<Block>,
    pub ranges: Ranges,
}

impl Shape {
    /// One in `sparseness` of the particles is kept. Positions are measured from `origin`.
    pub fn new(object: &Object, mut item: Item, sparseness: u32, origin: &Vec3) -> Self {
        let (kept, triangles, faces) = if item.mesh.triangles.is_empty() {
            (sample(&item, sparseness), 0, None)
        } else {
            let Surface { triangles, sources, fans, .. } =
                Surface::new(&item.mesh, &[], object.kind.crease());
            let mut faces = Block::default();
            faces.add(triangles.as_flattened().iter().copied());
            faces.add(fans);
            (sources, triangles.len(), Some(faces))
        };
        let column =
            |value: &dyn Fn(usize) -> f64| Vec::from_iter(kept.iter().map(|&k| value(k as usize)));
        let mut values = Block::default();
        let axes = [0, 1, 2].map(|axis| {
            values.add_rounded(
                &column(&|k| item.mesh.positions[k][axis] - origin[axis]),
                POSITION_STEPS,
            )
        });
        if let Some(velocities) = velocities(&item) {
            let speeds = velocities.iter().map(|&[x, y, z]| x.hypot(y).hypot(z));
            item.fields.push(("speed".into(), speeds.collect()));
        }
        let (mut fields, mut ranges) = (Vec::new(), Ranges::new());
        for (name, field) in &item.fields {
            let shown = column(&|k| field[k].into());
            fields.push(json!([name, values.add_rounded(&shown, FIELD_STEPS)]));
            ranges.extend(usual_range(shown).map(|range| (name.clone(), range)));
        }
        let about = json!({ "vertices": kept.len(), "triangles": triangles, "axes": axes, "fields": fields });
        Self { about, values, faces, ranges }
    }
}

/// By a hash of the id, which keeps the same particles in every frame and makes no stripes.
fn sample(item: &Item, sparseness: u32) -> Vec<u32> {
    let is_kept = |&k: &u32| {
        let id = item.ids.get(k as usize).copied().unwrap_or(k);
        id.wrapping_mul(0x9e37_79b9) <= u32::MAX / sparseness
    };
    (0..item.mesh.positions.len() as u32).filter(is_kept).collect()
}

fn usual_range(mut values: Vec<f64>) -> Option<[f64; 2]> {
    let last = values.len().checked_sub(1)?;
    let left_out = (OUTLIERS * last as f64) as usize;
    Some([left_out, last - left_out].map(|k| *values.select_nth_unstable_by(k, f64::total_cmp).1))
}
