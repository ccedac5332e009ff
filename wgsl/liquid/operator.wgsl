// The matrix of the pressure times a direction, as in `mpm/liquid/cpu/multigrid.rs`.

#import liquid/multigrid

// The product is `firsts`. A thread takes several cells, which saves on sums over workgroups.
@compute @workgroup_size(GROUP)
fn multiply(@builtin(global_invocation_id) id: vec3u, @builtin(local_invocation_index) lane: u32) {
    var curvature = 0.0;
    if thread(id) < launch.threads && !has_ended() {
        let reach = dot(strides(), vec3u(1u));
        for (var cell = reach + thread(id); cell + reach < count_of(setting.size); cell += launch.threads) {
            if rows[cell].volume == 0.0 { continue; }
            firsts[cell] = row_times(cell, DIRECTION).x;
            curvature += firsts[cell] * direction[cell];
        }
    }
    add_curvature(lane, curvature);
}
