//! Objects and holders by their numbers. Objects are the shells and then the colliders. Holders,
//! which tell vertices where to be, are the colliders and then the pins.

use super::Scene;

impl Scene {
    pub fn name_of(&self, object: u32) -> &str {
        let Scene { shells, colliders, .. } = self;
        let shell = shells.get(object as usize).map(|shell| &shell.name);
        shell.unwrap_or_else(|| &colliders[object as usize - shells.len()].name)
    }

    pub fn describe(&self, object: u32) -> String {
        let kind = if (object as usize) < self.shells.len() { "shell" } else { "collider" };
        format!("{kind} `{}`", self.name_of(object))
    }

    pub fn describe_holder(&self, holder: u32) -> String {
        let Scene { shells, colliders, .. } = self;
        let pins =
            shells.iter().flat_map(|shell| (1..).zip(&shell.pins).map(move |pin| (shell, pin)));
        let pins = pins.map(|(shell, (number, pin))| match &pin.name {
            Some(name) => format!("pin `{name}`"),
            None => format!("pin {number} of shell `{}`", shell.name),
        });
        let colliders = colliders.iter().map(|collider| format!("collider `{}`", collider.name));
        colliders.chain(pins).nth(holder as usize).unwrap_or_default()
    }

    /// The smaller coefficient that either object sets, or else the scene's.
    pub fn friction(&self, objects: [u32; 2]) -> f64 {
        let Scene { shells, colliders, contact, .. } = self;
        let own = |object: u32| match shells.get(object as usize) {
            Some(shell) => shell.friction,
            None => colliders[object as usize - shells.len()].friction,
        };
        objects.into_iter().filter_map(own).reduce(f64::min).unwrap_or(contact.friction)
    }
}
