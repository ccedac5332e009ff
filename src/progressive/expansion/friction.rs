//! Carries friction across a refinement, so that a held shell does not slip to take its load again.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use crate::contact::{Contact, FrictionAnchor, Surface};
use crate::error::Result;
use crate::geometry::bvh::Bvh;
use crate::geometry::{Aabb, Vec3, gather};
use crate::progressive::backend::Backend;
use crate::progressive::state::State;

/// Each fine contact is dragged, for its normal force, as hard as the nearest coarse one that faces
/// the same way.
pub(in crate::progressive) fn carry_friction(
    (coarse, coarse_surface): (&State, &Arc<Surface>),
    (fine, fine_surface): (&mut State, &Arc<Surface>),
    backend: &mut Backend,
) -> Result<()> {
    if coarse.anchors.is_empty() {
        return Ok(());
    }
    let mut contacts = |state: &State, surface| {
        backend.contact.set_surface(surface, 0.0)?;
        backend.contact.contacts(&state.x, state.barrier)
    };
    let (old, new) = (contacts(coarse, coarse_surface)?, contacts(fine, fine_surface)?);
    let tractions: FxHashMap<_, _> =
        coarse.anchors.iter().map(|anchor| (anchor.pair, anchor.traction)).collect();
    let old: Vec<_> =
        old.iter().filter_map(|c| Some((c, tractions.get(&c.pair.key())? / c.force))).collect();

    // A contact's influence reaches about as far as its shell's edges are long.
    let reach = |contact: &Contact| {
        let movable =
            contact.pair.vertices.into_iter().filter(|&vertex| coarse_surface.role(vertex).movable);
        movable.map(|vertex| vertex as usize)
    };
    let mut lengths = vec![0.0f64; coarse.x.len()];
    for &[a, b] in &coarse_surface.edges {
        let length = (coarse.x[a as usize] - coarse.x[b as usize]).norm();
        [a, b]
            .into_iter()
            .for_each(|end| lengths[end as usize] = lengths[end as usize].max(length));
    }
    let influence = |(contact, _): &(&Contact, Vec3)| {
        let radius = reach(contact).map(|vertex| lengths[vertex]).fold(0.0, f64::max);
        Aabb::around(&[place(contact, &coarse.x)]).inflated(radius)
    };
    let tree = Bvh::new(&old.iter().map(influence).collect::<Vec<_>>());
    let inherit = |contact: &Contact| {
        let (here, mut nearest) = (place(contact, &fine.x), None::<(f64, Vec3)>);
        tree.overlapping(&Aabb::around(&[here]), |index| {
            let (other, drag) = old[index as usize];
            let (distance, facing) =
                ((place(other, &coarse.x) - here).norm(), other.normal.dot(&contact.normal));
            if facing.abs() > 0.7 && nearest.is_none_or(|(least, _)| distance < least) {
                nearest = Some((distance, facing.signum() * drag));
            }
        });
        let traction = nearest?.1 * contact.force;
        Some(FrictionAnchor { pair: contact.pair.key(), traction, slide: Vec3::zeros() })
    };
    fine.anchors = new.iter().filter_map(inherit).collect();
    Ok(())
}

/// The closest point of the first primitive.
fn place(contact: &Contact, x: &[Vec3]) -> Vec3 {
    let corners = gather(x, contact.pair.vertices);
    (0..contact.pair.kind.split()).map(|k| contact.weights[k] * corners[k]).sum()
}
