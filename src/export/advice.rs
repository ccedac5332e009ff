//! Lists of names, for messages.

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
