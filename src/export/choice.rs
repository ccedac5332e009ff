//! Choosing among names and among frames.

/// For a word that is none of the choices: the one that was probably meant, and the others.
pub(super) fn advice(word: &str, choices: &[&str]) -> String {
    let likeness =
        |choice: &str| strsim::jaro_winkler(&word.to_lowercase(), &choice.to_lowercase());
    let nearest = choices.iter().max_by(|a, b| likeness(a).total_cmp(&likeness(b)));
    match nearest.filter(|choice| likeness(choice) >= 0.75) {
        Some(choice) => format!("did you mean `{choice}`? Choose from {}", some_of(choices)),
        None => format!("choose from {}", some_of(choices)),
    }
}

/// A list that is short enough to print.
pub(super) fn some_of(words: &[impl AsRef<str>]) -> String {
    const MOST: usize = 24;
    let shown = Vec::from_iter(words.iter().take(MOST).map(AsRef::as_ref)).join(", ");
    if words.len() > MOST { shown + ", ..." } else { shown }
}

/// The first, the last, and those at the shortest even stride that leaves at most `most`, or two.
pub(super) fn evenly<T>(all: &[T], most: usize) -> Vec<&T> {
    let last = all.len().saturating_sub(1);
    let stride = last.div_ceil(most.max(2) - 1).max(1);
    all[..last].iter().step_by(stride).chain(all.last()).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn thinning_keeps_both_ends_and_no_more_than_is_asked() {
        for count in 1..40 {
            let all = Vec::from_iter(0..count);
            for most in 0..45 {
                let kept = evenly(&all, most);
                assert_eq!((*kept[0], *kept[kept.len() - 1]), (0, count - 1));
                assert!(kept.len() <= most.max(2) && kept.is_sorted_by(|a, b| a < b));
                assert!(most < count || kept.len() == count);
            }
        }
    }
}
