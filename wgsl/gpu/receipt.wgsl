// The last launch of every pass. A pass that the driver aborts does not get this far.

@compute @workgroup_size(1)
fn count_pass() {
    atomicAdd(&status.passes, launch.threads);
}
