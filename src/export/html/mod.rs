//! One web page that plays the results, and needs no other file. Its own code is in `page/`.

mod packing;
mod plan;
mod shape;
mod store;

use super::destination::Destination;
use super::recording::Recording;
use super::{Event, Listener};
use crate::error::Result;
use plan::Plan;
use store::Store;

/// What the frames may take of the page, and the particles of one frame.
const FRAME_BYTES: usize = 60_000_000;
const MAX_PARTICLES: usize = 200_000;

const PAGE: &str = include_str!("page/page.html");
/// What takes the place of each mark in the page.
const PARTS: [(&str, &str); 6] = [
    ("/* style */", include_str!("page/style.css")),
    ("// surface.vert", include_str!("page/surface.vert")),
    ("// surface.frag", include_str!("page/surface.frag")),
    ("// grain.frag", include_str!("page/grain.frag")),
    ("// shading.glsl", include_str!("page/shading.glsl")),
    (
        "// scripts",
        concat!(
            include_str!("page/data.js"),
            include_str!("page/camera.js"),
            include_str!("page/painter.js"),
            include_str!("page/plot.js"),
            include_str!("page/main.js"),
        ),
    ),
];
const DATA_MARK: &str = "<!-- data -->";

pub(super) fn write(
    recording: &Recording,
    out: &mut Destination,
    listener: Listener,
) -> Result<()> {
    let plan = Plan::new(recording, FRAME_BYTES, MAX_PARTICLES)?;
    plan.notices().into_iter().for_each(|notice| listener(Event::Notice(notice)));
    let page = PARTS.iter().fold(PAGE.to_owned(), |page, (mark, part)| page.replace(mark, part));
    let (head, tail) = page.split_once(DATA_MARK).expect("the page has a place for its data");
    out.put(head)?;
    let index = plan.store(Store::new(out, recording.objects.len()), listener)?;
    // The user's words are only here, where with no `<` they can neither end the element nor open one.
    let index = index.to_string().replace('<', "\\u003c");
    out.put(format!("<script type=\"application/json\" id=\"index\">{index}</script>{tail}"))
}
