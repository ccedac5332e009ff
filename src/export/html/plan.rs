//! What of a recording goes into the page, and the index by which the page finds it.

use serde_json::{Value, json};

use super::shape::{POSITION_STEPS, Shape};
use super::store::Store;
use crate::error::Result;
use crate::export::recording::{Frame, Kind, Object, Recording, Source};
use crate::export::thinning::evenly;
use crate::export::{Event, Listener};
use crate::geometry::Vec3;
use crate::io::results::Item;
use crate::render::Look;

pub(super) struct Plan<'a> {
    recording: &'a Recording,
    frames: Vec<&'a Frame>,
    /// One in so many particles is kept.
    sparseness: u32,
    /// The page draws in single precision, so positions are measured from the middle of things.
    origin: Vec3,
}

impl<'a> Plan<'a> {
    /// The frames take about `frame_bytes` at most, unless the first and the last alone take more.
    pub fn new(recording: &'a Recording, frame_bytes: usize, max_particles: usize) -> Result<Self> {
        // Particles are only ever added.
        let mut particles = 0;
        for object in recording.objects.iter().filter(|object| object.kind.radius().is_some()) {
            particles += recording.item(object, recording.last_frame())?.mesh.positions.len();
        }
        let sparseness = particles.div_ceil(max_particles).max(1) as u32;
        let plan =
            Self { recording, frames: vec![], sparseness, origin: recording.extent()?.centre() };
        let mut largest = 1;
        for frame in evenly(&recording.frames, 3) {
            largest = largest.max(plan.bytes_of(frame)?);
        }
        Ok(Self { frames: evenly(&recording.frames, frame_bytes / largest), ..plan })
    }

    /// As if no triangles were shared with the frame before.
    fn bytes_of(&self, frame: &Frame) -> Result<usize> {
        let bytes = |object| {
            let Shape { about, values, faces, .. } =
                self.shape(object, self.recording.item(object, frame)?);
            Ok(about.to_string().len()
                + values.text().len()
                + faces.map_or(0, |faces| faces.text().len()))
        };
        self.recording.objects.iter().filter(|object| object.moves).map(bytes).sum()
    }

    fn shape(&self, object: &Object, item: Item) -> Shape {
        Shape::new(object, item, self.sparseness, &self.origin)
    }

    pub fn notices(&self) -> Vec<String> {
        let (kept, all, sparseness) =
            (self.frames.len(), self.recording.frames.len(), self.sparseness);
        let frames = (kept < all).then(|| format!("{kept} of {all} frames"));
        let particles = (sparseness > 1).then(|| format!("one particle in {sparseness}"));
        let notice =
            |part| format!("keeping {part}, so that the page stays light; .usda keeps all");
        frames.into_iter().chain(particles).map(notice).collect()
    }

    /// Writes the shapes, and returns the index.
    pub fn store(&self, mut store: Store, listener: Listener) -> Result<Value> {
        let (recording, levels, mut objects) = (self.recording, self.recording.levels(), vec![]);
        for (number, object) in recording.objects.iter().enumerate() {
            let mut entry = self.appearance(object);
            let frames = if object.moves { &self.frames } else { &self.frames[..1] };
            let in_frames = frames.iter().enumerate().map(|(place, frame)| {
                let done = number as f64 + place as f64 / frames.len() as f64;
                listener(Event::Progress(done / recording.objects.len() as f64));
                store.add(number, self.shape(object, recording.item(object, frame)?))
            });
            entry["frames"] = in_frames.collect::<Result<_>>()?;
            let on_levels = (0..levels.count).map(|level| {
                store.add(number, self.shape(object, recording.level_item(object, &levels, level)?))
            });
            entry["levels"] = on_levels.collect::<Result<_>>()?;
            objects.push(entry);
        }
        let frames = self.frames.iter().map(|&&Frame { number, time, source }| {
            json!({ "number": number, "time": time, "isPreview": source == Source::Preview })
        });
        let tables = &recording.tables;
        let has_previews = recording.frames.iter().any(|frame| frame.source != Source::Simulated);
        let refined = tables.refined.rows.iter().chain(&tables.last.rows).filter(|_| has_previews);
        Ok(json!({
            "name": recording.name,
            "notices": self.notices(),
            "isSlice": recording.is_slice,
            "origin": self.origin,
            "positionSteps": POSITION_STEPS,
            "frames": Vec::from_iter(frames),
            "levels": { "count": levels.count, "frame": levels.frame },
            "objects": objects,
            "ranges": store.ranges,
            "table": { "columns": tables.run.columns, "rows": tables.run.rows, "refined": Vec::from_iter(refined) },
        }))
    }

    fn appearance(&self, object: &Object) -> Value {
        // Fewer particles fill the same room.
        let swelling =
            f64::from(self.sparseness).powf(if self.recording.is_slice { 0.5 } else { 1.0 / 3.0 });
        json!({
            "name": object.name,
            "isCollider": object.kind.is_collider(),
            "isPlane": matches!(object.kind, Kind::Plane(_)),
            "isTracer": matches!(object.kind, Kind::Particles { look: Look::Ink, .. }),
            "front": object.paint.front,
            "back": object.paint.back,
            "radius": object.kind.radius().map(|radius| radius * swelling),
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::geometry::TriMesh;

    #[test]
    fn a_large_run_keeps_fewer_frames_and_fewer_particles() {
        let folder = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/fixtures/version-1/results");
        let mut recording = Recording::open(folder.as_ref(), &[]).unwrap();
        let like_the_last = |_| Frame { number: 1, time: 1.0, source: Source::Final };
        recording.frames.extend((0..8).map(like_the_last));
        let whole = Plan::new(&recording, usize::MAX, 1).unwrap();
        assert!(whole.notices().is_empty());
        let bytes = whole.bytes_of(recording.last_frame()).unwrap();
        let thinned = Plan::new(&recording, 4 * bytes + bytes / 2, 1).unwrap();
        assert!(thinned.notices()[0].starts_with("keeping 4 of 10 frames"));

        let mut sand = recording.objects.remove(0);
        sand.kind = Kind::Particles { look: Look::Sand, spacing: 1.0 };
        let mesh = TriMesh { positions: vec![Vec3::zeros(); 7000], triangles: vec![] };
        let item = Item { mesh, ids: (0..7000).collect(), ..Item::default() };
        let kept = Shape::new(&sand, item, 7, &Vec3::zeros()).about["vertices"].as_u64().unwrap();
        assert!(kept.abs_diff(1000) < 10, "{kept}");
    }
}
