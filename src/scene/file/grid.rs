//! The `[grid]` section.

use super::node::{Checked, Node, Words};
use crate::geometry::Aabb;
use crate::scene::Grid;

const KEYS: Words = Words::only(&[
    "cell",
    "dimension",
    "domain",
    "transfer",
    "flip",
    "modes",
    "kernel",
    "cfl",
    "damping",
    "integrator",
]);
const TRANSFERS: Words = Words::only(&["pic", "flip", "apic", "polypic"]);
const KERNELS: Words = Words::only(&["linear", "quadratic", "cubic"]);
const INTEGRATORS: Words = Words::only(&["explicit", "implicit"]);

pub(super) fn read(node: Node, is_liquid: bool) -> Checked<Grid> {
    node.with_keys(KEYS)?;
    let dimension = node.optional("dimension", |node| node.whole(2, 3))?.unwrap_or(3) as usize;
    let kernel = node.optional("kernel", |node| match node.word("kernel", KERNELS)? {
        other if is_liquid && other != "linear" => Err(node.must_be("\"linear\" for a liquid")),
        kernel => Ok(kernel),
    })?;
    let width = match kernel {
        Some("cubic") => 4,
        _ if is_liquid || kernel == Some("linear") => 2,
        _ => 3,
    };
    if is_liquid {
        node.required("domain")?;
    }
    let transfer = node.optional("transfer", |node| node.word("transfer", TRANSFERS))?;
    let transfer = transfer.unwrap_or("apic");
    let users: [(&str, &[&str]); 3] =
        [("flip", &["flip"]), ("modes", &["polypic"]), ("damping", &["apic", "polypic"])];
    for (key, users) in users.into_iter().filter(|(_, users)| !users.contains(&transfer)) {
        let users = users.join("` or `");
        node.refuse(&[key], &format!("needs the transfer `{users}`, not `{transfer}`"))?;
    }
    let most_modes = u64::pow(width.min(3), dimension as u32);
    let modes = node.optional("modes", |node| node.whole(1, most_modes))?;
    let share = |key| node.optional(key, |node| node.between(0.0, 1.0));
    let integrator = node.optional("integrator", |node| node.word("integrator", INTEGRATORS))?;
    Ok(Grid {
        cell: node.required("cell")?.between(1e-9, 1e6)?,
        dimension,
        domain: node.optional("domain", |node| domain(node, dimension))?,
        width: width as usize,
        modes: match transfer {
            "polypic" => modes.map_or(1 << dimension, |modes| modes as usize),
            "apic" => 1 + dimension,
            _ => 1,
        },
        flip: if transfer == "flip" { share("flip")?.unwrap_or(0.99) } else { 0.0 },
        damping: share("damping")?.unwrap_or(0.0),
        cfl: node.optional("cfl", |node| node.between(1e-3, 1.0))?.unwrap_or(0.4),
        is_implicit: integrator == Some("implicit"),
        is_liquid,
    })
}

fn domain(node: Node, dimension: usize) -> Checked<Aabb> {
    let [min, max] = node.tuple("[min, max], two corners", Node::vector)?;
    if (0..dimension).any(|axis| min[axis] >= max[axis]) {
        return Err(node.fault("must have its lowest corner first, and some size along each axis"));
    }
    Ok(Aabb { min, max })
}
