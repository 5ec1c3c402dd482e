//! Answers as people type them.

use std::io::{self, BufRead};

use periphon_proto::printable;
use periphon_spatial::{Vec3, to_aed};
use tokio::sync::mpsc::{Receiver, channel};

use super::sitting::Reply;

pub const HELP: &str = "Type where you heard it: azimuth (0 ahead, 90 left, 180 behind) and elevation (90 above), \
                        like `-30 10`,\n`30 right 10 up` or `back left`. Enter plays it again; `undo` and `pause` \
                        do as they say.";

/// Standard input's lines, until it ends.
pub fn lines() -> io::Result<Receiver<String>> {
    let (sender, lines) = channel(1);
    std::thread::Builder::new().name("typing".to_owned()).spawn(move || {
        let mut lines = io::stdin().lock().split(b'\n').map_while(Result::ok);
        lines.try_for_each(|line| sender.blocking_send(periphon_show::text::decode(&line)))
    })?;
    Ok(lines)
}

pub fn parse(line: &str) -> Result<Reply, String> {
    let line = line.trim().to_lowercase().replace(['−', '–'], "-");
    match line.as_str() {
        "" | "r" | "replay" | "again" => return Ok(Reply::Replay),
        "u" | "undo" => return Ok(Reply::Undo),
        "p" | "pause" | "q" | "quit" | "exit" | "stop" => return Ok(Reply::Pause),
        _ => {}
    }
    let words = words(&line);
    let reply = if line.contains(|c: char| c.is_ascii_digit()) { angles(&words) } else { compass(&words) };
    let [azimuth, elevation] = reply.ok_or_else(|| format!("`{}` is not a direction", printable(&line)))?;
    Reply::heard(azimuth, elevation)
}

/// Numbers and words, without punctuation and units.
fn words(line: &str) -> Vec<String> {
    let pieces: Vec<&str> = line
        .split(|c: char| c.is_whitespace() || ";:=/°º()[]".contains(c))
        .map(|piece| piece.trim_matches(','))
        .filter(|piece| !piece.is_empty())
        .collect();
    // A comma within a number is a decimal one only if something else parts the two angles.
    let line = pieces.join(" ").replace(',', if pieces.len() > 1 { "." } else { " " });
    let (mut spaced, mut last) = (String::new(), ' ');
    for c in line.chars() {
        if c.is_alphabetic() != last.is_alphabetic() {
            spaced.push(' ');
        }
        spaced.push(c);
        last = c;
    }
    let words = spaced.split_whitespace().filter(|word| !["deg", "degrees", "and"].contains(word));
    words.map(str::to_owned).collect()
}

/// One or two numbers, perhaps with a label before each or after each.
fn angles(words: &[String]) -> Option<[f64; 2]> {
    let label = |word: &String| match word.as_str() {
        "az" | "azimuth" | "l" | "left" => Some((0, 1.0)),
        "r" | "right" => Some((0, -1.0)),
        "el" | "elevation" | "u" | "up" => Some((1, 1.0)),
        "d" | "down" => Some((1, -1.0)),
        _ => None,
    };
    let (mut angles, mut words) = ([None; 2], words.iter().peekable());
    let labels_lead = label(words.peek()?).is_some();
    while words.peek().is_some() {
        let before = words.next_if(|word| label(word).is_some());
        let number: f64 = words.next()?.parse().ok()?;
        let named = before.or_else(|| words.next_if(|word| !labels_lead && label(word).is_some()));
        let (axis, sign) = named.and_then(label).unwrap_or((usize::from(angles[0].is_some()), 1.0));
        if angles[axis].replace(sign * number).is_some() {
            return None;
        }
    }
    Some(angles.map(|angle| angle.unwrap_or(0.0)))
}

/// Words like `back left`.
fn compass(words: &[String]) -> Option<[f64; 2]> {
    let way = |word: &String| match word.as_str() {
        "front" | "ahead" => Some(Vec3::Y),
        "back" | "behind" | "rear" => Some(Vec3::NEG_Y),
        "left" => Some(Vec3::NEG_X),
        "right" => Some(Vec3::X),
        "up" | "above" | "top" => Some(Vec3::Z),
        "down" | "below" => Some(Vec3::NEG_Z),
        "-" => Some(Vec3::ZERO),
        _ => None,
    };
    let [azimuth, elevation, _] = to_aed(words.iter().map(way).sum::<Option<Vec3>>()?.try_normalize()?);
    Some([azimuth, elevation])
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_direction_may_be_written_in_many_ways() {
        let same = "-30 10|-30,10|-30, 10\r|(−30°; +10°)|az=-30 el=10|EL 10 AZ -30|30 right 10 up|right 30, up 10|\
                    30r 10u|-30,0 10,0|-30.0,10.0|-30 deg\t10 deg|10 up and 30 right";
        for line in same.split('|') {
            assert_eq!(parse(line), Reply::heard(-30.0, 10.0), "{line}");
        }
        assert_eq!(parse("270"), Reply::heard(270.0, 0.0));
        assert_eq!(parse("Back-left"), Reply::heard(135.0, 0.0));
    }

    #[test]
    fn what_is_not_a_direction_is_not_guessed_at() {
        for line in [
            "1 2 3",
            "30 91",
            "400",
            "nan",
            "1 nan",
            "left right",
            "30 left 5 right",
            "30 back",
            "?",
            "up 5 left",
        ] {
            assert!(parse(line).is_err(), "{line}");
        }
    }
}
