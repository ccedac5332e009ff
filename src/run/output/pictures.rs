//! What `picture.png` shows.

use crate::render::{self, Grains, Look, Panel, Role};
use crate::run::snapshot::Snapshot;

pub(super) fn single(title: &str, snapshot: &Snapshot) -> Vec<u8> {
    render::picture(&[panel(title, snapshot)])
}

pub(super) fn result(preview: &Snapshot, last: &Snapshot) -> Vec<u8> {
    let preview = (preview.level < last.level).then(|| panel("Preview", preview));
    let mut fields = last.bodies.iter().flat_map(|body| &body.fields);
    let is_adaptive = fields.any(|(name, _)| *name == "generation");
    let edges = is_adaptive.then(|| Panel { shows_edges: true, ..panel("Mesh", last) });
    // Other matter would hide it.
    let mut ink = panel("Tracers", last);
    ink.grains.retain(|grains| grains.look == Look::Ink);
    ink.meshes.retain(|(role, _)| !matches!(role, Role::Skin(_)));
    let ink = (1..last.particle_sets.len()).contains(&ink.grains.len()).then_some(ink);
    let panels = preview.into_iter().chain([panel("Final", last)]).chain(edges).chain(ink);
    render::picture(&Vec::from_iter(panels))
}

pub(super) fn failure(written: &Snapshot, failed: &Snapshot) -> Vec<u8> {
    render::picture(&[panel("Last written", written), panel("Failed", failed)])
}

fn panel<'a>(title: &str, snapshot: &'a Snapshot) -> Panel<'a> {
    let Snapshot { frame, particle_sets, planes, .. } = snapshot;
    let grains = particle_sets.iter().filter(|set| set.surface.is_none()).map(|set| Grains {
        look: set.look,
        spacing: set.spacing,
        points: &set.cloud.points,
    });
    Panel {
        caption: format!("{title}: frame {frame}, {}", snapshot.size()),
        shows_edges: false,
        grains: grains.collect(),
        meshes: snapshot.meshes().map(|body| (body.role, &body.mesh)).collect(),
        planes: planes.clone(),
    }
}
