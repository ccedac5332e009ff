//! Times Newton's method without each of its accelerations. See docs/methods/newton.md.

fn main() -> Result<(), plica::Error> {
    plica::benchmark::accelerations(&Vec::from_iter(std::env::args()), |row| println!("{row}"))
}
