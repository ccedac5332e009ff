// Copies the marked elements of an array of any type, given the prefix sums of the marks.

#import common/selected

struct Elements {
    len: u32,
    words: u32,
}

var<uniform> elements: Elements;
var<storage> places: array<u32>;
var<storage> source: array<u32>;
var<storage, read_write> chosen: array<u32>;
var<storage, read_write> selected: Selected;

// A thread for each element, and one more for the count.
@compute @workgroup_size(GROUP)
fn compact(@builtin(global_invocation_id) id: vec3u) {
    let index = thread(id);
    if index >= launch.threads { return; }
    let place = places[index];
    if index == elements.len {
        selected = Selected(
            vec3((min(place, ROW) + GROUP - 1u) / GROUP, (place + ROW - 1u) / ROW, 1u), place,
        );
    } else if places[index + 1u] > place {
        for (var word = 0u; word < elements.words; word++) {
            chosen[place * elements.words + word] = source[index * elements.words + word];
        }
    }
}
