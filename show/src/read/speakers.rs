//! `speakers`.

use periphon_spatial::Vec3;

use super::chains::Chains;
use super::{nodes, position};
use crate::error::{Mistake, quoted};
use crate::field::{Field, Result};
use crate::limits::{GAIN_DB, MAX_CHANNEL, MAX_DELAY_MS, MAX_DISTANCE_M, MAX_SPEAKERS};
use crate::suggest::offer;
use crate::table::Table;
use crate::yaml::Spot;
use crate::{Role, Show, Speaker};

pub const KEYS: &[&str] =
    &["name", "xyz", "aed", "role", "node", "channel", "gain_db", "delay_ms", "mute", "invert", "dsp"];

pub const EXAMPLE: &str = "speakers: [{aed: [30, 0, 2]}, {aed: [-30, 0, 2]}]";

/// Fills in the show's speakers and the nodes that they name.
pub fn read<'a>(field: Field<'a>, origin: Vec3, chains: &mut Chains<'a>, show: &mut Show) -> Result<()> {
    let mut tables = Vec::new();
    for item in field.list_up_to(MAX_SPEAKERS, EXAMPLE)? {
        let table = Table::of(item, KEYS)?;
        let speaker = speaker(&table, origin, chains, show)?;
        delays_fit(&speaker, &table)?;
        tables.push(table);
        show.speakers.push(speaker);
        last_is_distinct(&tables, show)?;
    }
    if show.mains().next().is_none() {
        let help = "add one, like `- {aed: [0, 0, 2]}`; `sub` and `direct` speakers are not panned to";
        return Err(field.mistake("`speakers` has no main speaker", help));
    }
    if show.align { alignment_fits(show, &tables) } else { Ok(()) }
}

/// The index of the speaker with this name, which is written `at` some place.
pub fn find(name: &str, at: Spot, show: &Show) -> Result<usize> {
    show.speakers.iter().position(|speaker| speaker.name == name).ok_or_else(|| {
        let names: Vec<_> = show.speakers.iter().map(|speaker| speaker.name.as_str()).collect();
        Mistake::new(at, format!("there is no speaker called {}", quoted(name)), offer(name, &names))
    })
}

fn speaker<'a>(table: &Table<'a>, origin: Vec3, chains: &mut Chains<'a>, show: &mut Show) -> Result<Speaker> {
    let number = show.speakers.len() + 1;
    let name = table.maybe("name", Field::text)?.map_or_else(|| number.to_string(), str::to_owned);
    let mistake =
        |what: &str, help: &str| table.field.mistake(format!("speaker {} {what}", quoted(&name)), help);

    let help = "add `xyz: [x, y, z]` or `aed: [azimuth, elevation, distance]`";
    let position = position::read(table)?.ok_or_else(|| mistake("has no position", help))? - origin;
    if position.abs().max_element() > MAX_DISTANCE_M {
        return Err(mistake(
            &format!("is more than {MAX_DISTANCE_M} m from `origin`"),
            "check both, in metres",
        ));
    }

    let node = nodes::enrol(table, "main", &mut show.nodes)?;
    let next = show.speakers.iter().rfind(|other| other.node == node).map_or(1, |other| other.channel + 1);
    let channel = table.or("channel", next, |f| f.whole(1..=MAX_CHANNEL))?;
    if channel > MAX_CHANNEL {
        let what = format!("would get channel {channel}, and the limit is {MAX_CHANNEL}");
        return Err(mistake(&what, "give it a free `channel`"));
    }

    Ok(Speaker {
        name,
        position,
        role: table.or("role", Role::default(), |f| f.choice(&Role::ALL, Role::name))?,
        node,
        channel,
        channel_written: table.get("channel").is_some(),
        mute: table.or("mute", false, Field::flag)?,
        invert: table.or("invert", false, Field::flag)?,
        dsp: table.or("dsp", Vec::new(), |f| chains.stages(f))?,
        gain_db: table.or("gain_db", 0.0, |f| f.number(GAIN_DB))?,
        delay_ms: table.or("delay_ms", 0.0, |f| f.number(0.0..=MAX_DELAY_MS))?,
    })
}

fn delays_fit(speaker: &Speaker, table: &Table) -> Result<()> {
    let total = speaker.own_delay_ms();
    if total <= MAX_DELAY_MS {
        return Ok(());
    }
    let name = quoted(&speaker.name);
    let cause = format!("the delays of speaker {name} add up to {total} ms, and the limit is {MAX_DELAY_MS}");
    Err(Mistake::new(table.spot("dsp"), cause, "shorten its `delay_ms` or its `delay` stages"))
}

/// Checks that the newest speaker shares neither its name nor its output with an earlier one.
fn last_is_distinct(tables: &[Table], show: &Show) -> Result<()> {
    let (Some((new, earlier)), Some(table)) = (show.speakers.split_last(), tables.last()) else {
        return Ok(());
    };
    for (old, old_table) in earlier.iter().zip(tables) {
        let (key, cause, help) = if old.name == new.name {
            let help = "give each a `name` of its own; one with none is named by its number in the list";
            ("name", format!("two speakers are named {}", quoted(&new.name)), help)
        } else if (old.node, old.channel) == (new.node, new.channel) {
            let (node, first) = (&show.nodes[new.node].name, quoted(&old.name));
            let cause =
                format!("channel {} of node `{node}` already belongs to speaker {first}", new.channel);
            (
                "channel",
                cause,
                "give each a `channel` of its own; one with none follows its node's last speaker",
            )
        } else {
            continue;
        };
        return Err(Mistake::new(table.spot(key), cause, help).clashing_with(old_table.spot(key)));
    }
    Ok(())
}

fn alignment_fits(show: &Show, tables: &[Table]) -> Result<()> {
    let main = || show.speakers.iter().zip(tables).filter(|(speaker, _)| speaker.role == Role::Main);
    let distance = |speaker: &Speaker| speaker.position.length();
    let nearest = main().map(|(speaker, _)| distance(speaker)).fold(f64::INFINITY, f64::min);
    for (speaker, table) in main() {
        let beyond = distance(speaker) - nearest;
        if beyond / show.speed_of_sound * 1000.0 > MAX_DELAY_MS {
            let cause = format!(
                "speaker {} is {beyond:.0} m farther than the nearest, so aligning them needs over {MAX_DELAY_MS} ms",
                quoted(&speaker.name)
            );
            let help =
                "are the positions in millimetres or centimetres? Give them in metres, or set `align: false`";
            return Err(table.field.mistake(cause, help));
        }
    }
    Ok(())
}
