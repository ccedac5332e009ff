//! Leaving out frames, to keep a file small.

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
