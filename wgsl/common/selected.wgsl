// How many elements a compaction has kept, after the arguments of a dispatch over them.

struct Selected {
    groups: vec3u,
    count: u32,
}
