//! What MIDI messages mean for the show's sounds.

use rosc::{OscMessage, OscType};

use crate::Array;
use crate::scene::{Moment, SourceState};

/// Channels count from 1.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Message {
    Note { channel: u8, note: u8, velocity: u8 },
    AllSoundOff { channel: u8 },
}

impl Message {
    /// JACK gives whole messages, each with its status byte. A one-shot plays out, so the end of a note is nothing.
    pub fn read(bytes: &[u8]) -> Option<Self> {
        let &[status, first @ 0..=127, second @ 0..=127] = bytes else { return None };
        let channel = (status & 0x0F) + 1;
        match (status & 0xF0, first, second) {
            (0x90, note, velocity @ 1..) => Some(Self::Note { channel, note, velocity }),
            (0xB0, 120, _) => Some(Self::AllSoundOff { channel }),
            _ => None,
        }
    }
}

pub(super) fn messages(message: Message, array: &Array) -> impl Iterator<Item = OscMessage> {
    let (Message::Note { channel, .. } | Message::AllSoundOff { channel }) = message;
    let sounds = array.show.world.sounds.iter().filter(move |sound| sound.midi_channels.contains(&channel));
    sounds.filter_map(move |sound| match message {
        Message::Note { note, velocity, .. } if sound.notes.contains(&note) => {
            let start =
                Moment { frame: 0, fade: 0, by_hand: false, origin: 0, rate: array.show.sample_rate.into() };
            let at = SourceState::new(&sound.source, array.radius, start).position();
            // The amplitude goes as the square of the velocity, as on most samplers.
            let gain_db = 40.0 * (f64::from(velocity) / 127.0).log10();
            let args = [at.x, at.y, at.z, gain_db].map(OscType::Double).into();
            Some(OscMessage { addr: format!("/sound/{}/play", sound.name), args })
        }
        Message::AllSoundOff { .. } if !sound.notes.is_empty() => {
            Some(OscMessage { addr: format!("/sound/{}/stop", sound.name), args: Vec::new() })
        }
        _ => None,
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::control::number;

    #[test]
    fn notes_play_the_sounds_of_their_channel_and_all_sound_off_stops_those() {
        let text = "{version: 1, speakers: [{aed: [0, 0, 2]}], sounds: {a: {synth: shot, note: [60, 61]}, \
                    b: {synth: shot, note: 60, midi_channel: 10, xyz: [1, 2, 3]}, c: {synth: shot}}}";
        let array = Array::new(periphon_show::parse(text, "show.yaml".as_ref()).unwrap());
        let played = |bytes: &[u8]| -> Vec<String> {
            let line = |OscMessage { addr, args }| {
                format!("{addr} {:.0?}", args.iter().filter_map(number).collect::<Vec<_>>())
            };
            Message::read(bytes).into_iter().flat_map(|message| messages(message, &array)).map(line).collect()
        };
        assert_eq!(played(&[0x90, 60, 127]), ["/sound/a/play [0, 2, 0, 0]"]);
        assert_eq!(played(&[0x99, 60, 64]), ["/sound/a/play [0, 2, 0, -12]", "/sound/b/play [1, 2, 3, -12]"]);
        assert_eq!(played(&[0xB0, 120, 0]), ["/sound/a/stop []"]);
        let nothing: [&[u8]; 7] = [
            &[0x90, 60, 0],
            &[0x80, 60, 64],
            &[0x90, 62, 64],
            &[0xB0, 123, 0],
            &[0x90, 60],
            &[0x90, 60, 200],
            &[],
        ];
        assert!(nothing.iter().all(|bytes| played(bytes).is_empty()));
    }
}
