// What pins and loads ask of a step, as in `mpm/step/drive.rs`.

#import mpm/clock
#import mpm/knots

struct Key {
    cell: vec3i,
    way: vec3f,
    load: vec3f,
    holders: vec3u,
}

var<storage> keys: array<Key>;

struct Demand {
    key: Key,
    velocity: vec3f,
    is_held: vec3<bool>,
}

fn demand_of(driven: u32) -> Demand {
    if driven == FREE {
        return Demand(Key(vec3i(), vec3f(), vec3f(), vec3u(FREE)), vec3f(), vec3<bool>());
    }
    let middle = locate(clock.time + 0.5 * clock.dt, setting.knots);
    let end = locate(clock.time + clock.dt, setting.knots);
    let first = driven * setting.knots;
    var key = keys[first + middle.knot];
    let velocity = (keys[first + middle.knot + 1u].way - key.way) / middle.seconds;
    let earlier = keys[first + end.knot];
    key.way = earlier.way + end.share * (keys[first + end.knot + 1u].way - earlier.way);
    key.load = earlier.load + end.share * (keys[first + end.knot + 1u].load - earlier.load);
    return Demand(key, velocity, key.holders != vec3u(FREE));
}
