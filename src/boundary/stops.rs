//! The times between which every boundary condition is near enough to linear.

use crate::scene::{Motion, Scene, Sequence};

/// The stops after `from`, up to and with `to`: at each key of a curve or a sequence, just before
/// each release, and along each turn, in parts of at most `degrees`.
pub(crate) fn stops(scene: &Scene, [from, to]: [f64; 2], degrees: f64) -> Vec<f64> {
    let pins = scene.pins().filter_map(|pin| pin.motion.as_ref());
    let motions: Vec<&Motion> =
        pins.chain(scene.colliders.iter().filter_map(|c| c.motion.as_ref())).collect();
    // A key that differs from a frame's time by rounding alone is no stop of its own.
    let between = from * (1.0 + 1e-12)..to * (1.0 - 1e-12);
    let keys = motions.iter().flat_map(|motion| motion.key_times());
    let sequences = scene.colliders.iter().filter_map(|collider| collider.sequence.as_ref());
    let keys = keys.chain(sequences.flat_map(Sequence::times));
    let pressures = scene.shells.iter().flat_map(|shell| shell.pressure.times());
    let loads = pressures.chain(scene.loads().flat_map(|load| load.force.times()));
    let releases = scene.pins().map(|pin| pin.release * (1.0 - 1e-9));
    let keys = keys.chain(scene.gravity.times()).chain(loads).chain(releases);
    let mut ends: Vec<_> =
        keys.filter(|&time| time > from && between.contains(&time)).chain([to]).collect();
    ends.sort_by(f64::total_cmp);
    ends.dedup();

    let (mut stops, mut start) = (vec![], from);
    for end in ends {
        let turn = |motion: &&Motion| (motion.angle.at(end) - motion.angle.at(start)).abs();
        let parts = (motions.iter().map(turn).fold(0.0, f64::max) / degrees).ceil() as usize;
        stops.extend((1..parts).map(|part| start + (end - start) * part as f64 / parts as f64));
        stops.push(end);
        start = end;
    }
    stops
}
