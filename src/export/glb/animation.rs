//! The one animation of a glTF file, which all its objects share.

use serde_json::{Value, json};

use super::document::{Document, Usage};
use crate::error::Result;
use crate::export::recording::Frame;

pub(super) struct Animation {
    /// Of the frames, in seconds.
    times: Vec<f32>,
    samplers: Vec<Value>,
    channels: Vec<Value>,
    /// Every morphing object has the same weights, and every flip book the same turns.
    morph_sampler: Option<usize>,
    page_samplers: Vec<Option<usize>>,
}

impl Animation {
    pub fn new(frames: &[&Frame]) -> Self {
        Self {
            times: frames.iter().map(|frame| frame.time as f32).collect(),
            samplers: vec![],
            channels: vec![],
            morph_sampler: None,
            page_samplers: vec![None; frames.len()],
        }
    }

    /// Blends through the node's morph targets: one for each frame but the last, which is its mesh.
    pub fn morph(&mut self, document: &mut Document, node: usize) -> Result<()> {
        if self.morph_sampler.is_none() {
            let (times, targets) = (self.times.clone(), self.times.len() - 1);
            let mut weights = vec![[0.0]; times.len() * targets];
            (0..targets).for_each(|frame| weights[frame * targets + frame] = [1.0]);
            self.morph_sampler = Some(self.sampler(document, &times, &weights, "LINEAR")?);
        }
        self.drive(node, "weights", self.morph_sampler);
        Ok(())
    }

    /// Shows the node only about the time of this frame. Core glTF cannot hide a node, so at other
    /// times its scale is zero.
    pub fn show_only_at(
        &mut self,
        document: &mut Document,
        node: usize,
        frame: usize,
    ) -> Result<()> {
        if self.page_samplers[frame].is_none() {
            // Pages turn half way between frames, where no rounding of a frame's time can matter.
            let (times, last) = (&self.times, self.times.len() - 1);
            let after = |frame: usize| (times[frame] + times[frame + 1]) / 2.0;
            let mut keys = vec![(times[0], frame == 0)];
            keys.extend((frame > 0).then(|| (after(frame - 1), true)));
            keys.extend((frame < last).then(|| (after(frame), false)));
            keys.push((times[last], frame == last));
            let (times, scales): (Vec<_>, Vec<_>) =
                keys.into_iter().map(|(time, is_shown)| (time, [f32::from(is_shown); 3])).unzip();
            self.page_samplers[frame] = Some(self.sampler(document, &times, &scales, "STEP")?);
        }
        self.drive(node, "scale", self.page_samplers[frame]);
        Ok(())
    }

    pub fn finish(self, document: &mut Document, name: &str) {
        if !self.channels.is_empty() {
            let Self { samplers, channels, .. } = self;
            document.add(
                "animations",
                json!({ "name": name, "samplers": samplers, "channels": channels }),
            );
        }
    }

    fn sampler<const N: usize>(
        &mut self,
        document: &mut Document,
        times: &[f32],
        values: &[[f32; N]],
        interpolation: &str,
    ) -> Result<usize> {
        self.samplers.push(json!({
            "input": document.floats::<1>(times.as_chunks().0, Usage::Animation)?,
            "output": document.floats(values, Usage::Animation)?,
            "interpolation": interpolation,
        }));
        Ok(self.samplers.len() - 1)
    }

    fn drive(&mut self, node: usize, path: &str, sampler: Option<usize>) {
        self.channels.push(json!({ "sampler": sampler, "target": { "node": node, "path": path } }));
    }
}
