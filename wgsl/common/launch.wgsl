// What every kernel has: its thread count and the status.

struct Launch {
    // A kernel must do nothing lasting in the threads past these.
    threads: u32,
}

struct Status {
    flags: atomic<u32>,
    // Those that have run to their end.
    passes: atomic<u32>,
}

@group(0) @binding(0) var<uniform> launch: Launch;
@group(0) @binding(1) var<storage, read_write> status: Status;

// The workgroup size of kernels whose threads work alone.
const GROUP = 64u;

fn thread(id: vec3u) -> u32 {
    return id.y * ROW + id.x;
}

// Asks the host to make more room and to do the work again.
fn report_overflow() {
    atomicOr(&status.flags, OVERFLOW);
}

fn has_overflowed() -> bool {
    return (atomicLoad(&status.flags) & OVERFLOW) != 0u;
}

// Some drivers stop all loops of a kernel after 65,535 iterations, and say nothing. Call this after
// each loop whose length is in the data.
fn check_loop(has_finished: bool) {
    if !has_finished {
        atomicOr(&status.flags, LOOP_CUT);
    }
}
