//! Point Cache 2: the positions of one object's vertices in every frame, and nothing else.

use super::advice::some_of;
use super::destination::Destination;
use super::recording::{Kind, Object, Recording};
use super::surface::single;
use super::{Event, Listener};
use crate::error::Result;

pub(super) fn write(
    recording: &Recording,
    out: &mut Destination,
    listener: Listener,
) -> Result<()> {
    let (object, frames) = (only_object(recording)?, &recording.frames);
    let count = recording.item(object, &frames[0])?.mesh.positions.len();
    let (version, first_frame, frames_per_sample) = (1u32, frames[0].number as f32, 1f32);
    out.put(b"POINTCACHE2\0")?;
    out.put(bytemuck::cast_slice(&[
        version.to_le_bytes(),
        (count as u32).to_le_bytes(),
        first_frame.to_le_bytes(),
        frames_per_sample.to_le_bytes(),
        (frames.len() as u32).to_le_bytes(),
    ]))?;
    for (done, frame) in frames.iter().enumerate() {
        let positions = recording.item(object, frame)?.mesh.positions;
        if positions.len() != count {
            let remedy = match object.kind {
                Kind::Shell => "export .usda or .glb, or run with `--set cloth.generations=0`",
                _ => "export .usda or .glb",
            };
            return Err(recording.fault(format!(
                "`{}` has {count} vertices at first and {} in frame {}, and a point cache cannot change their number; {remedy}",
                object.name,
                positions.len(),
                frame.number
            )));
        }
        let bytes = Vec::from_iter(positions.iter().flat_map(single).map(f32::to_le_bytes));
        out.put(bytes.as_flattened())?;
        listener(Event::Progress(done as f64 / frames.len() as f64));
    }
    Ok(())
}

/// The one that was named, or else the only one that is simulated.
fn only_object(recording: &Recording) -> Result<&Object> {
    let may_be_meant = |object: &&Object| recording.is_selection || !object.kind.is_collider();
    match Vec::from_iter(recording.objects.iter().filter(may_be_meant))[..] {
        [only] => Ok(only),
        ref several => Err(recording.fault(format!(
            "a point cache holds one object; choose one of {} with `--object`",
            some_of(&Vec::from_iter(several.iter().map(|object| &object.name)))
        ))),
    }
}
