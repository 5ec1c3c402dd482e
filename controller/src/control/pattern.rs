//! OSC 1.0's address patterns, one part at a time.
//!
//! rosc's matcher takes only whole addresses in ASCII, where speakers and cues have any names.

/// Ample for a list of 64 sources, and it bounds the time that a match takes.
const LONGEST: usize = 256;

pub(super) fn is_pattern(address: &str) -> bool {
    address.contains(['*', '?', '[', '{'])
}

/// Says what is wrong with a pattern, if anything.
pub(super) fn vet(pattern: &str) -> Result<(), String> {
    if pattern.len() > LONGEST || !pattern.starts_with('/') {
        return Err(format!("a pattern starts with `/`, and has at most {LONGEST} bytes"));
    }
    match pattern.split('/').all(|part| parse(part).is_some()) {
        true => Ok(()),
        false => Err("the pattern has a `[` or a `{` that is not closed".to_owned()),
    }
}

enum Token<'a> {
    Anything,
    /// One character that is in one of the ranges, or with false in none.
    Among(Vec<(char, char)>, bool),
    OneOf(Vec<&'a str>),
}

/// The pattern for one part of an address. A broken one matches nothing.
pub(super) struct Glob<'a>(Option<Vec<Token<'a>>>);

impl<'a> Glob<'a> {
    pub fn new(part: &'a str) -> Self {
        Self(parse(part))
    }

    pub fn matches(&self, name: &str) -> bool {
        let Some(tokens) = &self.0 else { return false };
        if matches!(tokens[..], [Token::Anything]) {
            return true;
        }
        // Every offset that the tokens so far can reach, so that no pattern makes it backtrack.
        let mut reached = vec![0];
        for token in tokens {
            let rests = reached.iter().map(|&at| (at, &name[at..]));
            reached = match token {
                Token::Anything => {
                    (reached[0]..=name.len()).filter(|&at| name.is_char_boundary(at)).collect()
                }
                Token::Among(ranges, inside) => {
                    let fits =
                        |c: &char| ranges.iter().any(|(low, high)| (low..=high).contains(&c)) == *inside;
                    rests
                        .filter_map(|(at, rest)| Some(at + rest.chars().next().filter(fits)?.len_utf8()))
                        .collect()
                }
                Token::OneOf(words) => rests
                    .flat_map(|(at, rest)| {
                        words
                            .iter()
                            .filter(move |word| rest.starts_with(**word))
                            .map(move |word| at + word.len())
                    })
                    .collect(),
            };
            reached.sort_unstable();
            reached.dedup();
            if reached.is_empty() {
                return false;
            }
        }
        reached.last() == Some(&name.len())
    }
}

fn parse(mut rest: &str) -> Option<Vec<Token<'_>>> {
    let mut tokens = Vec::new();
    while let Some(first) = rest.chars().next() {
        let (token, after) = match first {
            '*' => (Token::Anything, rest.trim_start_matches('*')),
            '?' => (Token::Among(Vec::new(), false), &rest[1..]),
            '[' => rest[1..].split_once(']').map(|(set, after)| (among(set), after))?,
            '{' => rest[1..]
                .split_once('}')
                .map(|(list, after)| (Token::OneOf(list.split(',').collect()), after))?,
            _ => {
                let (word, after) = rest.split_at(rest.find(['*', '?', '[', '{']).unwrap_or(rest.len()));
                (Token::OneOf(vec![word]), after)
            }
        };
        tokens.push(token);
        rest = after;
    }
    Some(tokens)
}

fn among(set: &str) -> Token<'static> {
    let members: Vec<char> = set.strip_prefix('!').unwrap_or(set).chars().collect();
    let (mut ranges, mut rest) = (Vec::new(), &members[..]);
    loop {
        let (range, after) = match rest {
            [low, '-', high, after @ ..] => ((*low.min(high), *low.max(high)), after),
            [only, after @ ..] => ((*only, *only), after),
            [] => return Token::Among(ranges, !set.starts_with('!')),
        };
        ranges.push(range);
        rest = after;
    }
}

#[cfg(test)]
#[test]
fn patterns_match_as_the_specification_says() {
    let cases = [
        ("*", "", true),
        ("?", "12", false),
        ("1?", "12", true),
        ("[1-4]", "3", true),
        ("[1-4]", "13", false),
        ("[!1-4]", "5", true),
        ("[!1-4]", "2", false),
        ("[a-]", "-", true),
        ("{1,12,3}", "12", true),
        ("{1,12}3", "123", true),
        ("*t*t", "front left", true),
        ("h?he*", "höhe 1", true),
        ("[1", "[1", false),
        (&"*a".repeat(100), &format!("{}b", "a".repeat(200)), false),
    ];
    for (pattern, name, matches) in cases {
        assert_eq!(Glob::new(pattern).matches(name), matches, "{pattern} {name}");
    }
}
