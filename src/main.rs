//! The `plica` command.

fn main() -> std::process::ExitCode {
    plica::command_line(std::env::args_os())
}
