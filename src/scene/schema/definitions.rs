//! What several kinds of object have in common.

use serde_json::{Value, json};

use super::forms::*;
use crate::geometry::MAX_COORDINATE;

pub(super) fn all() -> Value {
    json!({
        "name": name(),
        "shape": shape(),
        "select": select(),
        "motion": motion(),
        "pin": pin(),
        "load": load(),
    })
}

/// Patterns have no portable class of letters, so whatever is not ASCII passes.
fn name() -> Value {
    let letter = r"[A-Za-z0-9]|[^\u0000-\u007f]";
    text().with("pattern", format!("^({letter})({letter}|[_-])*$")).with("maxLength", 100)
}

#[rustfmt::skip]
fn shape() -> Value {
    let of_type = |kind: &str, meaning, required: &[&str], keys: &[Key]| {
        let own = [("type", word(&[kind]), meaning)];
        table(&[&["type"], required].concat(), [&own[..], keys].concat())
    };
    let edge = || ("edge", positive(), "The spacing of its vertices after scaling, in metres. Shells and solids need it.");
    let radius = || ("radius", positive(), "In metres.");
    let height = || ("height", positive(), "Along y, in metres.");
    let profile = ("profile", list(tuple(2, number())).with("minItems", 2), "Points [radius, y]. Only the ends may touch the axis.");
    let lobes = table(&["count", "depth"], [
        ("count", whole(1, 1000), "How many go round."),
        ("depth", between(0.0, 0.95), "The share of the radius that is lost between them."),
    ]);
    either([
        of_type("sheet", "A rectangle in the plane y = 0, facing up.", &["size"], &[("size", tuple(2, positive()), "[x, z], in metres."), edge()]),
        of_type("disk", "A disk in the plane y = 0, facing up.", &["radius"], &[radius(), edge()]),
        of_type("tube", "An open cylinder along y.", &["radius", "height"], &[radius(), height(), edge()]),
        of_type("cylinder", "A closed cylinder along y.", &["radius", "height"], &[radius(), height(), edge()]),
        of_type("sphere", "A sphere.", &["radius"], &[radius(), edge()]),
        of_type("box", "A box.", &["size"], &[("size", tuple(3, positive()), "[x, y, z], in metres."), edge()]),
        of_type("revolve", "A profile turned about the y axis.", &["profile"], &[profile, ("lobes", lobes, "Ribs, as a pumpkin has."), edge()]),
        of_type("plane", "For colliders: all the space below y = 0.", &[], &[]),
    ])
}

#[rustfmt::skip]
fn select() -> Value {
    let one_of = table(&[], [
        ("box", tuple(2, vector()), "Those from the lowest corner to the highest."),
        ("near", vector(), "The one nearest to this point."),
        ("vertices", list(json!({ "type": "integer", "minimum": 0 })).with("minItems", 1), "By their numbers in the file, from 0."),
        ("group", text(), "Those of an OBJ group, a glTF node or a Gmsh physical group."),
    ]);
    either([word(&["all", "boundary"]), one_of.with("minProperties", 1).with("maxProperties", 1)])
}

#[rustfmt::skip]
fn motion() -> Value {
    let point = || tuple(3, between(-MAX_COORDINATE, MAX_COORDINATE));
    table(&[], [
        ("scale", curve(factors(between(1e-6, 1e6))), "Applied first, about the pivot."),
        ("angle", curve(between(-36_000.0, 36_000.0)), "In degrees, applied next, about the axis through the pivot."),
        ("translate", curve(point()).by_default([0; 3]), "In metres, applied last."),
        ("axis", vector(), "The direction that `angle` turns about."),
        ("pivot", point(), "By default the centre of the starting box of what moves."),
    ])
}

fn selection() -> Key {
    ("select", shared("select"), "Its vertices, taken on the placed object at the start.")
}

#[rustfmt::skip]
fn pin() -> Value {
    table(&["select"], [
        selection(),
        ("name", shared("name"), "With one, its displacement and the force on it are reported."),
        ("axes", text().with("pattern", "^[xyz]{1,3}$").by_default("xyz"), "The world's axes along which it holds."),
        ("release", positive(), "The time from which it holds nothing."),
        ("motion", shared("motion"), "Without one, the vertices are held where they start."),
    ])
}

#[rustfmt::skip]
fn load() -> Value {
    table(&["select", "force"], [
        selection(),
        ("force", curve(vector()), "The total in newtons, shared among the vertices as their mass is."),
    ])
}
