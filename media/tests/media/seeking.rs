use periphon_media::{Reader, probe};

use crate::files::*;

/// Seeks all over a file, and past its end, and compares what comes with a reading from the start.
#[track_caller]
fn check(name: &str, bytes: &[u8], sample_rate: Option<u32>) {
    let file = saved(bytes);
    let rate = sample_rate.unwrap_or(probe(file.path()).unwrap().sample_rate);
    let open = |looped| Reader::open_all(file.path(), rate, looped).unwrap();
    let read = |reader: &mut Reader, frames: usize| {
        let mut out = vec![f32::NAN; frames * reader.channels()];
        let got = reader.read(&mut out).unwrap();
        out.truncate(got);
        out
    };
    let (mut once, mut looped) = (open(false), open(true));
    let channels = once.channels();
    let whole = read(&mut once, 3_000_000 / channels);
    let length = whole.len() / channels;
    let mut frames = vec![length - 1, 1, length, 0, length + 5000, length.saturating_sub(700), usize::MAX];
    // Some fall in each third, and some where a long file has its sound.
    let mut random = fastrand::Rng::with_seed(5);
    frames.extend((0..9).map(|k| (k % 3 * length / 2 + random.usize(..length.min(96_000))) % length));
    frames.extend((0..3).map(|k| (k * length + random.usize(..length)) / 3));
    for frame in frames {
        once.seek(frame as u64).unwrap();
        let rest = &whole[frame.min(length) * channels..];
        assert!(read(&mut once, 1500) == rest[..rest.len().min(1500 * channels)], "{name} at {frame}");
        if sample_rate.is_none() {
            let frame = frame.saturating_add(random.usize(..2) * 1_000_003 * length);
            looped.seek(frame as u64).unwrap();
            let wanted = whole[frame % length * channels..].iter().chain(whole.iter().cycle());
            assert!(
                read(&mut looped, 1500).iter().eq(wanted.take(1500 * channels)),
                "{name} looped at {frame}"
            );
        }
    }
}

fn noise(samples: usize) -> Vec<f32> {
    let mut random = fastrand::Rng::with_seed(6);
    (0..samples).map(|_| random.f32() - 0.5).collect()
}

#[test]
fn a_seek_gives_the_very_samples_in_every_format() {
    check("wav", &float_wav(3, 48_000, &noise(3 * 50_001)), None);
    check("tiny", &float_wav(2, 48_000, &noise(2 * 7)), None);
    for name in ["tone.flac", "flac.ogg", "vorbis.ogg", "tone.mp3", "six.ogg", "long.flac", "long.mp3"] {
        check(name, &fixture(name), None);
    }
}

#[test]
fn a_seek_jumps_in_a_long_ogg_file() {
    check("long.ogg", &fixture("long.ogg"), None);
}

#[test]
fn a_seek_is_exact_in_companded_and_adpcm_files() {
    let mut random = fastrand::Rng::with_seed(7);
    let mut body: Vec<u8> = (0..256 * 600).map(|_| random.u8(..)).collect();
    let longer =
        |format: Vec<u8>, more: &[u8]| chunk(b"fmt ", 16 + more.len() as u32, &[&format[8..], more].concat());
    check("a-law", &riff(&[longer(format(6, 1, 8000, 8), &[0, 0]), data(&body)]), None);

    // IMA, in blocks of 256 bytes that hold 505 frames and start with a valid step.
    body.chunks_mut(256).for_each(|block| block[2..4].fill(0));
    let mut ima = format(0x11, 1, 8000, 4);
    ima[20..22].copy_from_slice(&256_u16.to_le_bytes());
    check("adpcm", &riff(&[longer(ima, &[2, 0, 0xF9, 1]), data(&body)]), None);
}

#[test]
fn a_seek_needs_no_true_length() {
    let (flac, mp3) = (fixture("long.flac"), fixture("long.mp3"));
    let mut unstated = flac.clone();
    unstated[22..26].fill(0);
    assert_eq!(probe(saved(&unstated).path()).unwrap().frames, None);
    check("unstated flac", &unstated, None);
    check("cut flac", &flac[..flac.len() * 2 / 3], None);

    let tag = mp3.windows(4).position(|word| word == b"Xing").unwrap();
    let second = tag + mp3[tag..].windows(2).position(|sync| sync == &mp3[..2]).unwrap();
    assert_eq!(probe(saved(&mp3[second..]).path()).unwrap().frames, None);
    check("unstated mp3", &mp3[second..], None);
    check("cut mp3", &mp3[..mp3.len() * 2 / 3], None);
}

#[test]
fn a_seek_crosses_joins_and_damage() {
    check("joined mp3", &fixture("long.mp3").repeat(2), None);
    check("joined ogg", &["vorbis.ogg", "flac.ogg", "vorbis.ogg"].map(fixture).concat(), None);
    let mut flac = fixture("long.flac");
    let middle = flac.len() / 2;
    flac[middle] ^= 0xFF;
    check("damaged flac", &flac, None);
}

#[test]
fn a_seek_is_exact_through_the_converter() {
    for (from, to) in [(44_100, 48_000), (96_000, 48_000), (44_056, 48_000), (8000, 44_100)] {
        let file = float_wav(2, from, &noise(2 * 20_001));
        check("converted", &file, Some(to));
        let mut reader = open(&file, to, true);
        let whole = take(&mut reader, 250_000);
        for frame in [240_000, 3, 21_700, 110_255] {
            reader.seek(frame as u64).unwrap();
            assert!(take(&mut reader, 2000) == whole[frame..frame + 2000], "{from} to {to} at {frame}");
        }
        // After 20,001 seconds, the loop and the converter are both back where they began.
        reader.seek(30 * 20_001 * u64::from(to) + 9000).unwrap();
        assert!(error_db(&take(&mut reader, 2000), &whole[9000..11_000]) < -100.0, "{from} to {to}");
        reader.seek(u64::MAX).unwrap();
        assert_eq!(take(&mut reader, 2000).len(), 2000);
    }
}
