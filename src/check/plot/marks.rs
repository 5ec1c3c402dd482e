//! The speakers on a map, with names that keep out of each other's way.

use console::{measure_text_width, truncate_str};
use periphon_show::{Role, Show};
use periphon_spatial::to_aed;

use super::{MAP_HEIGHT, MAP_WIDTH, project};
use crate::drawing::escape;

/// Longer names are cut short on the map, and whole in the mark's tooltip.
const LONGEST_NAME: usize = 16;

/// Left, top, right and bottom.
type Area = [f64; 4];

/// The marks and names, and how many names found no room.
pub fn draw(show: &Show) -> (String, usize) {
    let (size, radius) = match show.speakers.len() {
        ..=32 => (11.0, 4.0),
        33..=160 => (9.0, 3.0),
        _ => (8.0, 2.0),
    };
    let place = |position| {
        let [azimuth, elevation, _] = to_aed(position);
        project(azimuth, elevation)
    };
    let places: Vec<(f64, f64)> = show.speakers.iter().map(|speaker| place(speaker.position)).collect();
    let mut taken: Vec<Area> =
        places.iter().map(|&(x, y)| [x - radius, y - radius, x + radius, y + radius]).collect();
    let (mut marks, mut names, mut unnamed) = (String::new(), String::new(), 0);
    for (speaker, &(x, y)) in show.speakers.iter().zip(&places) {
        marks += &mark(speaker.role, (x, y), radius, &speaker.name);
        let name = truncate_str(&speaker.name, LONGEST_NAME, "…");
        let length = size * name.chars().map(letter_width).sum::<f64>();
        let room = spots((x, y), radius + 2.0, length, size).find(|(area, _)| is_free(area, &taken));
        let Some((area @ [left, top, right, bottom], upright)) = room else {
            unnamed += 1;
            continue;
        };
        taken.push(area);
        let at = if upright {
            format!(
                r#"transform="translate({:.0} {:.0}) rotate(-90)""#,
                right - 0.15 * size,
                top.midpoint(bottom)
            )
        } else {
            format!(r#"x="{:.0}" y="{:.0}""#, left.midpoint(right), bottom - 0.15 * size)
        };
        names += &format!("<text {at}>{}</text>", escape(&name));
    }
    // The names are drawn twice, first as a white rim that lifts them off a dark band.
    let svg = format!(
        r##"<g stroke="#fff">{marks}</g>
<g stroke="#fff" stroke-width="2.4" stroke-linejoin="round"><g id="names" font-size="{size}" text-anchor="middle">{names}</g></g><use xlink:href="#names"/>"##
    );
    (svg, unnamed)
}

/// What the marks mean, in one line.
pub fn key(show: &Show, unnamed: usize) -> String {
    let meanings =
        [(Role::Main, "main speaker"), (Role::Sub, "sub, not panned"), (Role::Direct, "direct, not panned")];
    let (mut svg, mut x) = (String::new(), 0.0);
    for (role, meaning) in
        meanings.into_iter().filter(|(role, _)| show.speakers.iter().any(|s| s.role == *role))
    {
        svg += &format!(
            r#"{}<text x="{}" y="4">{meaning}</text>"#,
            mark(role, (x, 0.0), 4.0, meaning),
            x + 10.0
        );
        x += 150.0;
    }
    let crowded =
        if unnamed > 0 { format!(" Names left out for lack of room: {unnamed}.") } else { String::new() };
    svg + &format!(
        r#"<text x="{x}" y="4" class="note">“Among the speakers” is the directions that they enclose. Means are by area; the maps stretch the poles.{crowded}</text>"#
    )
}

fn mark(role: Role, (x, y): (f64, f64), r: f64, name: &str) -> String {
    let (tag, shape) = match role {
        Role::Main => ("circle", format!(r#"cx="{x:.1}" cy="{y:.1}" r="{r}""#)),
        Role::Sub => {
            ("path", format!(r##"d="M{:.1} {:.1}h{d}v{d}h-{d}z" fill="#a33""##, x - r, y - r, d = 2.0 * r))
        }
        Role::Direct => {
            ("path", format!(r##"d="M{x:.1} {:.1}l{r} {d}h-{d}z" fill="#a33""##, y - r, d = 2.0 * r))
        }
    };
    format!("<{tag} {shape}><title>{}</title></{tag}>", escape(name))
}

/// A generous guess, relative to the font's size, since the viewer chooses the font.
fn letter_width(letter: char) -> f64 {
    match letter {
        'M' | 'W' | 'm' | 'w' | '@' | '%' | '…' => 1.0,
        'A'..='Z' | '+' | '&' | '<' | '>' | '=' | '#' => 0.82,
        _ => 0.64 * measure_text_width(letter.encode_utf8(&mut [0; 4])) as f64,
    }
}

/// Places for a name, the best first, each with whether the name stands on end.
fn spots((x, y): (f64, f64), gap: f64, length: f64, size: f64) -> impl Iterator<Item = (Area, bool)> {
    // Near the map's sides, a name above or below its mark slides inward.
    let left = (x - length / 2.0).min(MAP_WIDTH - length - 2.0).max(2.0);
    let level = |left: f64, top: f64| ([left, top, left + length, top + size], false);
    let edge = (x - size / 2.0).clamp(0.0, MAP_WIDTH - size);
    let upright = |top: f64| ([edge, top, edge + size, top + length], true);
    [
        level(left, y - gap - size),
        level(left, y + gap),
        level(x + gap, y - size / 2.0),
        level(x - gap - length, y - size / 2.0),
        upright(y - gap - length),
        upright(y + gap),
        level(left, y - gap - 2.0 * size - 1.0),
        level(left, y + gap + size + 1.0),
    ]
    .into_iter()
}

fn is_free(&[left, top, right, bottom]: &Area, taken: &[Area]) -> bool {
    let on_map = left >= 0.0 && top >= 0.0 && right <= MAP_WIDTH && bottom <= MAP_HEIGHT;
    // Names on one line need a space between them.
    on_map
        && taken.iter().all(|other| {
            right + 1.5 <= other[0] || other[2] + 1.5 <= left || bottom <= other[1] || other[3] <= top
        })
}
