//! Finds what a mistyped name was meant to be.

/// Comparing longer texts would take long, and nobody mistypes them by one letter.
const LONGEST_NAME: usize = 100;
const LONGEST_PHRASE: usize = 300;
/// With more names than this that are equally near, a suggestion is only a guess.
const MOST_SUGGESTIONS: usize = 3;
/// A shorter text begins too many names by chance.
const SHORTEST_PART: usize = 3;

fn folded(name: &str) -> String {
    name.to_lowercase().replace(['-', '_', ';'], "")
}

/// `None` if the names are too different. A slip of some letters is nearer than a name that lacks a part.
fn distance(typed: &str, known: &str) -> Option<usize> {
    let length = typed.chars().count();
    let edits = strsim::osa_distance(typed, known);
    let is_slip = edits <= (length / 3).max(1) && edits < length;
    let is_part = length >= SHORTEST_PART && (known.starts_with(typed) || known.ends_with(typed));
    if is_slip { Some(edits) } else { is_part.then_some(LONGEST_NAME) }
}

/// Such as ``did you mean `nack`?``. It is `None` if no known name is near, or if `typed` is one of them.
pub fn did_you_mean<T: AsRef<str>>(typed: &str, known: impl IntoIterator<Item = T>) -> Option<String> {
    let wanted = Some(typed).filter(|typed| typed.len() <= LONGEST_NAME).map(folded)?;
    let known = known.into_iter().filter(|name| name.as_ref().len() <= LONGEST_NAME);
    let measured = |name: T| Some((distance(&wanted, &folded(name.as_ref()))?, name.as_ref().to_owned()));
    let mut near: Vec<(usize, String)> = known.filter_map(measured).collect();
    near.sort();
    near.dedup();
    let least = near.first()?.0;
    near.retain(|(distance, _)| *distance == least);
    let is_useful = near.len() <= MOST_SUGGESTIONS && near.iter().all(|(_, name)| name != typed);
    let names: Vec<String> = near.iter().map(|(_, name)| format!("`{name}`")).collect();
    is_useful.then(|| format!("did you mean {}?", names.join(" or ")))
}

/// As [`did_you_mean`], for a phrase in which one of the `keywords` is mistyped. It suggests the whole phrase, and only
/// one that `is_valid`.
pub fn did_you_mean_phrase(typed: &str, keywords: &[&str], is_valid: impl Fn(&str) -> bool) -> Option<String> {
    let typed = Some(typed.trim()).filter(|typed| typed.len() <= LONGEST_PHRASE && !typed.contains('\n'))?;
    let mut corrections = Vec::new();
    let mut start = 0;
    for part in typed.split_inclusive(|letter: char| !letter.is_alphanumeric()) {
        let word = part.trim_end_matches(|letter: char| !letter.is_alphanumeric());
        let (before, after) = (&typed[..start], &typed[start + word.len()..]);
        let correct = |keyword| Some((distance(&folded(word), keyword)?, format!("{before}{keyword}{after}")));
        corrections.extend(keywords.iter().copied().filter_map(correct));
        start += part.len();
    }
    corrections.sort();
    let (_, phrase) = corrections.into_iter().find(|(edits, phrase)| *edits > 0 && is_valid(phrase))?;
    Some(format!("did you mean `{phrase}`?"))
}

#[cfg(test)]
mod tests {
    use rstest::rstest;

    use super::*;

    const KNOWN: [&str; 11] = ["nack", "baudrate", "tSU;DAT", "data_bits", "scl", "sda", "D0", "D1", "D2", "D3", "x"];

    #[rstest]
    #[case("nakc", Some("`nack`"))]
    #[case("baud", Some("`baudrate`"))]
    #[case("tsu_dat", Some("`tSU;DAT`"))]
    #[case("data-bits", Some("`data_bits`"))]
    #[case("sdl", Some("`scl` or `sda`"))]
    #[case("nack", None)]
    #[case("D9", None)]
    #[case("parity", None)]
    #[case("y", None)]
    #[case("", None)]
    fn only_near_names_are_suggested(#[case] typed: &str, #[case] names: Option<&str>) {
        assert_eq!(did_you_mean(typed, KNOWN), names.map(|names| format!("did you mean {names}?")));
    }
}
