//! Short loops, which are played from memory.

use periphon_media::{Options, Reader};

use crate::files::{fixture, float_wav, saved, sine, take};

fn looped(path: &std::path::Path, channel: Option<usize>) -> Reader {
    Reader::open(path, &Options { sample_rate: 48_000, channel, looped: true }).unwrap()
}

#[test]
fn readers_of_one_loop_each_have_their_own_place_and_channel() {
    let samples = sine(441.0, 48_000, 60_000);
    let file = saved(&float_wav(2, 48_000, &samples));
    let mut readers = [1, 2, 1].map(|channel| (channel, looped(file.path(), Some(channel))));
    for (channel, reader) in &mut readers {
        let expected: Vec<f32> =
            samples[*channel - 1..].iter().step_by(2).cycle().take(70_000).copied().collect();
        assert!(take(reader, 70_000) == expected);
    }
}

#[test]
fn a_loop_that_is_saved_again_is_read_afresh_while_the_old_one_plays_on() {
    let (old, new) = (sine(441.0, 48_000, 50_000), sine(997.0, 48_000, 50_000));
    let file = saved(&float_wav(1, 48_000, &old));
    let mut before = looped(file.path(), None);
    // A file's times are as coarse as the kernel's tick.
    std::thread::sleep(std::time::Duration::from_millis(20));
    std::fs::write(&file, float_wav(1, 48_000, &new)).unwrap();
    assert!(take(&mut looped(file.path(), None), 100_000) == new.repeat(2));
    assert!(take(&mut before, 100_000) == old.repeat(2));
}

#[test]
fn a_loop_with_a_fault_further_on_plays_as_far_as_that() {
    let file = saved(&[fixture("vorbis.ogg"), fixture("six.ogg")].concat());
    let open = |looped| Reader::open(file.path(), &Options { sample_rate: 48_000, channel: None, looped });
    let [once, again] = [false, true].map(|looped| take(&mut open(looped).unwrap(), 2000));
    assert!(once == again && once.iter().any(|&sample| sample != 0.0));
}
