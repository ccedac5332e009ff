//! The times at which the solver stops between one frame and the next.

use crate::scene::{Motion, Scene, Sequence};

/// Held vertices go straight from one stop to the next, so a turn is followed in parts of at most
/// this many degrees.
const LARGEST_TURN: f64 = 15.0;

/// The stops after `from`, up to and with `to`: at each key of a curve or a sequence, just before
/// each release, and along each turn.
pub(super) fn stops(scene: &Scene, from: f64, to: f64) -> Vec<f64> {
    let pins = scene.pins().filter_map(|pin| pin.motion.as_ref());
    let motions: Vec<&Motion> =
        pins.chain(scene.colliders.iter().filter_map(|c| c.motion.as_ref())).collect();
    // A key that differs from a frame's time by rounding alone is no stop of its own.
    let between = from * (1.0 + 1e-12)..to * (1.0 - 1e-12);
    let keys = motions.iter().flat_map(|motion| motion.key_times());
    let sequences = scene.colliders.iter().filter_map(|collider| collider.sequence.as_ref());
    let keys = keys.chain(sequences.flat_map(Sequence::times));
    let loads = scene.shells.iter().flat_map(|shell| {
        shell.pressure.times().chain(shell.loads.iter().flat_map(|load| load.force.times()))
    });
    let releases = scene.pins().map(|pin| pin.release * (1.0 - 1e-9));
    let keys = keys.chain(scene.gravity.times()).chain(loads).chain(releases);
    let mut ends: Vec<_> =
        keys.filter(|&time| time > 0.0 && between.contains(&time)).chain([to]).collect();
    ends.sort_by(f64::total_cmp);
    ends.dedup();

    let (mut stops, mut start) = (vec![], from);
    for end in ends {
        let turn = |motion: &&Motion| (motion.angle.at(end) - motion.angle.at(start)).abs();
        let parts = (motions.iter().map(turn).fold(0.0, f64::max) / LARGEST_TURN).ceil() as usize;
        stops.extend((1..parts).map(|part| start + (end - start) * part as f64 / parts as f64));
        stops.push(end);
        start = end;
    }
    stops
}
