//! "Did you mean".

/// Longer words are nobody's slip of the finger, and comparing them costs their length squared.
const LONGEST: usize = 255;

/// The known word that `word` is most likely a slip for, if any is close.
///
/// Case, hyphens and underscores make no difference. Failing a near spelling, a word that
/// begins another counts (`gain` for `gain_db`).
pub fn suggest<'a>(word: &str, known: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    if word.len() > LONGEST {
        return None;
    }
    let word = folded(word);
    let slips = word.chars().count().div_ceil(4).min(3);
    let score = |candidate: &'a str| {
        let other = folded(candidate);
        let distance = strsim::osa_distance(&word, &other);
        let begins =
            word.len().min(other.len()) >= 3 && (other.starts_with(&word) || word.starts_with(&other));
        let near = distance <= slips && distance < word.chars().count();
        (near || begins).then_some((distance, candidate))
    };
    // Ties go by spelling, so that the order of a folder's listing does not matter.
    known
        .into_iter()
        .filter(|candidate| candidate.len() <= LONGEST)
        .filter_map(score)
        .min()
        .map(|best| best.1)
}

/// A word without what people vary in writing it: case, width, joining marks and curly quotes.
pub(crate) fn folded(word: &str) -> String {
    word.chars().map(narrow).filter(|c| !" _-‐‑–—−“”‘’".contains(*c)).flat_map(char::to_lowercase).collect()
}

/// East Asian keyboards type a full-width copy of ASCII.
pub(crate) fn narrow(c: char) -> char {
    if ('！'..='～').contains(&c) { char::from((c as u32 - 0xFEE0) as u8) } else { c }
}

/// Help for a word that is none of `known`.
pub(crate) fn offer(word: &str, known: &[&str]) -> String {
    match (suggest(word, known.iter().copied()), known) {
        (Some(near), _) => format!("did you mean `{near}`?"),
        (None, [only]) => format!("the only choice here is `{only}`"),
        (None, _) if known.len() > 20 => format!("the choices include `{}`", known[..20].join("`, `")),
        (None, _) => format!("the choices are `{}`", known.join("`, `")),
    }
}

/// The same for a name that the show must define. If it defines none, the help is `define`.
pub(crate) fn offer_defined<'a>(
    name: &str,
    known: impl IntoIterator<Item = &'a str>,
    define: &str,
) -> String {
    let known: Vec<_> = known.into_iter().collect();
    if known.is_empty() { define.to_owned() } else { offer(name, &known) }
}
