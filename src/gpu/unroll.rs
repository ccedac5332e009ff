//! Loops that are unrolled before the compiler sees them. Drivers keep an array in registers only if
//! its indices are constant, and do not unroll the loops that wgpu hands them.
//!
//! `#for i < COUNT {` repeats the lines up to the `}` with its indentation, with `i` as a constant.
//! COUNT is a number, or a constant that the module sets to one.

/// A module's text, with no `#for` left in it.
pub(super) fn unroll(text: &str) -> Result<String, String> {
    let (lines, mut unrolled) = (Vec::from_iter(text.lines()), String::new());
    expand(&lines, &lines, &mut unrolled).map(|()| unrolled)
}

fn expand(mut lines: &[&str], module: &[&str], unrolled: &mut String) -> Result<(), String> {
    while let Some((&line, rest)) = lines.split_first() {
        lines = rest;
        let Some((indentation, head)) =
            line.split_once("#for ").filter(|(a, _)| a.trim().is_empty())
        else {
            unrolled.extend([line, "\n"]);
            continue;
        };
        let malformed = || format!("`{}` cannot be unrolled", line.trim());
        let [index, "<", count, "{"] = Vec::from_iter(head.split(' '))[..] else {
            return Err(malformed());
        };
        let declaration = format!("const {count} = ");
        let count = module.iter().find_map(|line| line.strip_prefix(&declaration)).unwrap_or(count);
        let count: usize = count.trim_end_matches(['u', ';']).parse().map_err(|_| malformed())?;
        let end = rest.iter().position(|line| line.strip_prefix(indentation) == Some("}"));
        let (body, rest) = rest.split_at(end.ok_or_else(malformed)?);
        for value in 0..count {
            *unrolled += &format!("{indentation}{{ const {index} = {value}u;\n");
            expand(body, module, unrolled)?;
            unrolled.extend([indentation, "}\n"]);
        }
        lines = &rest[1..];
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn nested_loops_repeat_their_bodies() {
        let text = "const N = 3u;\n#for i < N {\n  #for j < 2 {\n    f(i, j);\n  }\n}\ng();";
        let unrolled = unroll(text).unwrap();
        assert_eq!(
            ["f(i, j)", "const i = 2u", "const j = 1u", "g()"]
                .map(|part| unrolled.matches(part).count()),
            [6, 1, 3, 1]
        );
        assert!(unroll("#for i < UNKNOWN {\n}").is_err() && unroll("#for i < 2 {\n").is_err());
    }
}
