//! The `[grid]` section.

use super::node::{Checked, Node};
use crate::geometry::Aabb;
use crate::scene::Grid;

pub(super) fn read(node: Node, is_liquid: bool) -> Checked<Grid> {
    node.table()?;
    let dimension = node.value("dimension")?.whole()? as usize;
    let kernel = node.optional("kernel", |node| match node.word()? {
        other if is_liquid && other != "linear" => Err(node.must_be("\"linear\" for a liquid")),
        kernel => Ok(kernel),
    })?;
    let width = match kernel {
        Some("cubic") => 4,
        _ if is_liquid || kernel == Some("linear") => 2,
        _ => 3,
    };
    if is_liquid {
        node.value("domain")?;
    }
    let transfer = node.value("transfer")?.word()?;
    let users: [(&str, &[&str]); 3] =
        [("flip", &["flip"]), ("modes", &["polypic"]), ("damping", &["apic", "polypic"])];
    for (key, users) in users.into_iter().filter(|(_, users)| !users.contains(&transfer)) {
        let users = users.join("` or `");
        node.refuse(&[key], &format!("needs the transfer `{users}`, not `{transfer}`"))?;
    }
    let most_modes = u64::pow(width.min(3), dimension as u32);
    let modes = node.optional("modes", |node| node.whole_up_to(most_modes))?;
    let integrator = node.value("integrator")?.word()?;
    Ok(Grid {
        cell: node.value("cell")?.number()?,
        dimension,
        domain: node.optional("domain", |node| domain(node, dimension))?,
        width: width as usize,
        modes: match transfer {
            "polypic" => modes.map_or(1 << dimension, |modes| modes as usize),
            "apic" => 1 + dimension,
            _ => 1,
        },
        flip: if transfer == "flip" { node.value("flip")?.number()? } else { 0.0 },
        damping: node.value("damping")?.number()?,
        cfl: node.value("cfl")?.number()?,
        is_implicit: integrator == "implicit",
        is_liquid,
    })
}

fn domain(node: Node, dimension: usize) -> Checked<Aabb> {
    let [min, max] = node.tuple(Node::vector)?;
    if (0..dimension).any(|axis| min[axis] >= max[axis]) {
        return Err(node.fault("must have its lowest corner first, and some size along each axis"));
    }
    Ok(Aabb { min, max })
}
