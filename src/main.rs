//! The `plica` command.

use std::env;
use std::path::Path;
use std::process::ExitCode;

fn main() -> ExitCode {
    leave_out_device_selection();
    plica::command_line(env::args_os())
}

/// Mesa's Vulkan layer asks Wayland which GPU has the screen, and with no desktop that prints
/// `error: XDG_RUNTIME_DIR ...`. So the layer is turned off there, unless it has a user's choice to carry out.
#[expect(unsafe_code, reason = "there is no safe way to set a variable")]
fn leave_out_device_selection() {
    let has_desktop =
        env::var_os("XDG_RUNTIME_DIR").is_some_and(|folder| Path::new(&folder).is_absolute());
    let has_choice =
        ["MESA_VK_DEVICE_SELECT", "DRI_PRIME"].iter().any(|name| env::var_os(name).is_some());
    if !has_desktop && !has_choice {
        // SAFETY: no other thread has started, so nothing can be reading the environment.
        unsafe { env::set_var("NODEVICE_SELECT", "1") };
    }
}
