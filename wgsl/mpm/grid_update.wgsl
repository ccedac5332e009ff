// From momentum to velocity, with drag and collisions.

#import mpm/totals
#import mpm/touch

var<storage, read_write> velocities: array<vec4f>;

fn collide(touch: Touch, velocity: vec3f) -> vec3f {
    let relative = velocity - touch.velocity;
    let approach = -dot(relative, touch.normal);
    if touch.friction < 0.0 { return touch.velocity; }
    if approach <= 0.0 { return velocity; }
    let slip = relative + approach * touch.normal;
    let kept = 1.0 - touch.friction * approach / max(length(slip), 1e-20);
    return touch.velocity + slip * max(kept, 0.0);
}

@compute @workgroup_size(GROUP)
fn grid_update(
    @builtin(global_invocation_id) id: vec3u, @builtin(local_invocation_index) lane: u32,
) {
    let block = block_of(id);
    if !is_in_use(block) { return; }
    for (var node = lane; node < NODES; node += GROUP) {
        let merged = merge(block, node);
        var result = vec4f();
        if merged.sum.w > 0.0 {
            let point = node_point(block, node);
            // Drag acts as more mass, which walls must stop too.
            let mass = merged.sum.w / clock.kept;
            var velocity = merged.sum.xyz / mass;
            for (var number = first_touch(node); number < 6u + setting.planes; number++) {
                let touch = touch_of(block, node, point, number);
                if !touch.is_real { continue; }
                let after = collide(touch, velocity);
                if merged.is_first {
                    add_vector_to_totals(touch.collider, mass * (velocity - after));
                }
                velocity = after;
            }
            result = vec4f(velocity, 1.0);
        }
        velocities[block * NODES + node] = result;
    }
}

// For FLIP: the velocities before any force.
@compute @workgroup_size(GROUP)
fn divide(@builtin(global_invocation_id) id: vec3u, @builtin(local_invocation_index) lane: u32) {
    let block = block_of(id);
    if !is_in_use(block) { return; }
    for (var node = lane; node < NODES; node += GROUP) {
        let sum = merge(block, node).sum;
        velocities[block * NODES + node] = sum / max(sum.w, TINY);
    }
}
