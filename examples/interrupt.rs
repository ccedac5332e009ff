//! Cancels a run after two seconds, takes it up again, and exports it:
//! `cargo run --release --example interrupt`.

use std::time::Duration;

use plica::{Cancel, Error, ExportOptions, RunOptions};

fn main() -> Result<(), Error> {
    let mut options = RunOptions::new("jelly-drop");
    let cancel = options.cancel.clone();
    std::thread::spawn(move || {
        std::thread::sleep(Duration::from_secs(2));
        cancel.cancel();
    });
    let results = match plica::run(&options) {
        Err(Error::Interrupted) => {
            println!("interrupted, and going on");
            (options.cancel, options.resume) = (Cancel::new(), true);
            plica::run(&options)?
        }
        outcome => outcome?,
    };
    plica::export(&ExportOptions::new(results.path, "out/jelly-drop.html"))?;
    println!("see out/jelly-drop.html");
    Ok(())
}
