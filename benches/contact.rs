//! Times the stages of contact on both back ends. See docs/performance.md.

fn main() -> Result<(), plica::Error> {
    println!("{:#}", plica::benchmark::contact()?);
    Ok(())
}
