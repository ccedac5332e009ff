//! The `plica` command.

use std::env;
use std::path::Path;
use std::process::ExitCode;

fn main() -> ExitCode {
    hush_wayland();
    plica::command_line(env::args_os())
}

/// Vulkan drivers look for a Wayland desktop, and its library prints `error: ...` unless this
/// variable has a path. With one under which nothing can be, they find no desktop, and say nothing.
#[expect(unsafe_code, reason = "there is no safe way to set a variable")]
fn hush_wayland() {
    const FOLDER: &str = "XDG_RUNTIME_DIR";
    if cfg!(unix) && !env::var_os(FOLDER).is_some_and(|own| Path::new(&own).is_absolute()) {
        // SAFETY: no other thread has started, so nothing can be reading the environment.
        unsafe { env::set_var(FOLDER, "/dev/null") };
    }
}
