//! One attribute through time. USD keeps all its samples together, whereas a frame holds one sample
//! of every attribute, so each waits in a spool of its own.

use super::attributes::Attribute;
use crate::error::Result;
use crate::export::destination::{Destination, Spool};

pub(super) struct Track {
    /// With its value in the first frame.
    pub first: Attribute,
    /// The frames since then, for as long as that value has not changed.
    unchanged: Vec<usize>,
    samples: Option<Spool>,
}

impl Track {
    pub fn new(frame: usize, first: Attribute) -> Self {
        Self { first, unchanged: vec![frame], samples: None }
    }

    pub fn add(&mut self, frame: usize, value: &str, out: &Destination) -> Result<()> {
        let samples = match &mut self.samples {
            Some(samples) => samples,
            None if value == self.first.value => {
                self.unchanged.push(frame);
                return Ok(());
            }
            None => self.samples.insert(out.spool()?),
        };
        let earlier = self.unchanged.drain(..).map(|frame| (frame, self.first.value.as_str()));
        earlier.chain([(frame, value)]).try_for_each(|(frame, value)| {
            samples.put(format!("            {frame}: {value},\n").as_bytes())
        })
    }

    /// A value that never changed is written once.
    pub fn finish(self, out: &mut Destination) -> Result<()> {
        let Attribute { declaration, interpolation, value } = self.first;
        let about =
            interpolation.map_or(String::new(), |how| format!(" (interpolation = \"{how}\")"));
        let Some(samples) = self.samples else {
            return out.put(format!("        {declaration} = {value}{about}\n"));
        };
        if interpolation.is_some() {
            out.put(format!("        {declaration}{about}\n"))?;
        }
        out.put(format!("        {declaration}.timeSamples = {{\n"))?;
        out.append(samples)?;
        out.put("        }\n")
    }
}
