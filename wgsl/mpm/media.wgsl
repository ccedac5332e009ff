// What shares a velocity field, as in `mpm/model/media.rs`.

#import mpm/clock

struct Medium {
    number: u32,
    kind: u32,
    lightness: f32,
    friction: f32,
}

// Whether there are several, and whether a solid can meet another. The host sets these.
const HAS_MEDIA = true;
const HAS_CONTACT = true;

// One for each body.
var<storage> media: array<Medium>;

fn pair_friction(one: f32, other: f32) -> f32 {
    return select(min(one, other), setting.friction, min(one, other) == UNSET);
}

fn is_fluid(medium: Medium) -> bool {
    return medium.kind == LOOSE && medium.friction == 0.0;
}

// Otherwise only water needs the survey, and only to be mended.
fn is_surveying() -> bool {
    return HAS_CONTACT || is_mending();
}
