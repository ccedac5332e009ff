//! The command line: arguments in, text and an exit status out.

mod arguments;
mod check;
mod compare;
mod devices;
mod print;
mod progress;
mod scenes;
mod watch;

use std::ffi::OsString;
use std::path::PathBuf;
use std::process::ExitCode;
use std::sync::Arc;
use std::time::Instant;

use clap::Parser;
use signal_hook::consts::SIGINT;
use signal_hook::flag::register_conditional_shutdown;

use crate::error::{Error, Result};
use crate::run::{self, Listener, Options};
use arguments::{Arguments, Command};
use progress::Display;

const FAILED: u8 = 1;
const BAD_INPUT: u8 = 2;
const PAST_TOLERANCE: u8 = 3;
const INTERRUPTED: u8 = 130;

/// All of the `plica` command. The first argument is the program's name. It takes over
/// Ctrl-C for the whole process.
pub fn command_line(arguments: impl IntoIterator<Item = OsString>) -> ExitCode {
    let arguments = match Arguments::try_parse_from(arguments) {
        Ok(arguments) => arguments,
        Err(error) => {
            // Asking for help ends here too. If it cannot be printed, nothing else can.
            let _ = error.print();
            return ExitCode::from(if error.use_stderr() { BAD_INPUT } else { 0 });
        }
    };
    // Results are whole at every moment, so there is nothing to tidy. Should the handler not be
    // installed, the signal itself ends the program, which a shell reports with the same status.
    let _ = register_conditional_shutdown(SIGINT, INTERRUPTED.into(), Arc::new(true.into()));
    execute(arguments.command).unwrap_or_else(|error| {
        print::message(&format!("error: {error}"));
        ExitCode::from(if matches!(error, Error::Input(_)) { BAD_INPUT } else { FAILED })
    })
}

fn execute(command: Command) -> Result<ExitCode> {
    match command {
        Command::Run(arguments) if arguments.watch => watch::execute(&arguments.options())?,
        Command::Run(arguments) => simulate(&arguments.options())?,
        Command::Refine(arguments) => {
            let (frames, options) = (arguments.frame.unwrap_or_default(), arguments.options());
            with_progress(|listener| run::refine_with(&options, frames, listener))?;
        }
        Command::Check(arguments) => check::execute(&arguments)?,
        Command::Compare(arguments) => {
            if !compare::execute(arguments)? {
                return Ok(ExitCode::from(PAST_TOLERANCE));
            }
        }
        Command::Scenes(arguments) => scenes::execute(&arguments)?,
        Command::Devices(arguments) => devices::execute(&arguments)?,
    }
    Ok(ExitCode::SUCCESS)
}

fn simulate(options: &Options) -> Result<()> {
    with_progress(|listener| run::run_with(options, listener))
}

/// `work` returns its folder of results.
fn with_progress(work: impl FnOnce(Listener) -> Result<PathBuf>) -> Result<()> {
    let (begun, mut display) = (Instant::now(), Display::new());
    let folder = work(&mut |event| display.show(event))?;
    let seconds = begun.elapsed().as_secs_f64();
    display.line(&format!("done in {seconds:.1} s; see {}", folder.join("picture.png").display()));
    Ok(())
}
