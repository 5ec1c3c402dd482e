//! The feeder is driven by hand here, so a stall is exact and owes nothing to timing.

mod seeking;

use assert_no_alloc::{AllocDisabler, assert_no_alloc, violation_count};
use tempfile::NamedTempFile;

use super::feeder::Feeder;
use super::{Disk, Flow, Stream};
use crate::{Options, Reader, WavWriter};

#[global_allocator]
static ALLOCATOR: AllocDisabler = AllocDisabler;

fn open(samples: &[f32]) -> (NamedTempFile, Reader) {
    let file = NamedTempFile::new().unwrap();
    let mut writer = WavWriter::create(file.path(), 1, 48_000).unwrap();
    writer.write(samples).unwrap();
    drop(writer);
    let reader = Reader::open(file.path(), &Options { sample_rate: 48_000, channel: None, looped: false });
    (file, reader.unwrap())
}

fn ramp(len: usize) -> Vec<f32> {
    (1..=len).map(|n| n as f32).collect()
}

/// Reads blocks of 250 samples, feeding before each if there is a feeder. Gives the last flow.
fn play(stream: &mut Stream, mut feeder: Option<&mut Feeder>, blocks: usize, heard: &mut Vec<f32>) -> Flow {
    let (mut flow, mut scratch) = (Flow::Playing, Vec::new());
    for _ in 0..blocks {
        while feeder.as_mut().is_some_and(|feeder| feeder.feed(&mut scratch)) {}
        let mut block = [f32::NAN; 250];
        flow = assert_no_alloc(|| stream.read(&mut block));
        heard.extend(block);
    }
    assert_eq!(violation_count(), 0);
    flow
}

fn largest_step(samples: &[f32]) -> f32 {
    samples.windows(2).map(|pair| (pair[1] - pair[0]).abs()).fold(0.0, f32::max)
}

#[test]
fn a_stream_gives_the_files_samples_and_then_ends() {
    for len in [1_usize, 11_999, 12_000, 12_001, 36_000, 100_003] {
        let (_file, reader) = open(&ramp(len));
        let (mut feeder, mut stream) = Feeder::prime(reader);
        for _ in 0..2 {
            let mut heard = Vec::new();
            assert_eq!(play(&mut stream, Some(&mut feeder), len.div_ceil(250), &mut heard), Flow::Playing);
            assert_eq!(play(&mut stream, Some(&mut feeder), 1, &mut heard), Flow::Ended);
            assert!(heard[..len] == ramp(len) && heard[len..].iter().all(|sample| *sample == 0.0), "{len}");
            assert_no_alloc(|| stream.seek(0));
        }
    }
}

#[test]
fn a_rewind_at_any_moment_restarts_at_the_first_sample() {
    let whole = ramp(150_000);
    let (_file, reader) = open(&whole);
    let (mut feeder, mut stream) = Feeder::prime(reader);
    let mut random = fastrand::Rng::with_seed(1);
    for _ in 0..300 {
        let mut heard = Vec::new();
        play(&mut stream, None, random.usize(..40), &mut heard);
        let fed = if random.bool() { random.usize(..300) } else { 0 };
        play(&mut stream, Some(&mut feeder), fed, &mut heard);
        assert!(heard == whole[..heard.len()]);
        stream.seek(0);
    }
}

#[test]
fn a_stall_fades_out_and_back_in() {
    let (_file, reader) = open(&vec![1.0; 200_000]);
    let (mut feeder, mut stream) = Feeder::prime(reader);
    let mut heard = Vec::new();
    assert_eq!(play(&mut stream, None, 200, &mut heard), Flow::Starved);
    assert_eq!((heard[30_000], heard[49_999]), (1.0, 0.0));
    assert_eq!(play(&mut stream, Some(&mut feeder), 10, &mut heard), Flow::Playing);
    assert_eq!(heard.last(), Some(&1.0));
    assert!(largest_step(&heard) < 0.004);
}

#[test]
fn a_disk_that_comes_and_goes_never_makes_a_step() {
    let (_file, reader) = open(&vec![1.0; 1_500_000]);
    let (mut feeder, mut stream) = Feeder::prime(reader);
    let (mut random, mut heard, mut stalls) = (fastrand::Rng::with_seed(2), Vec::new(), 0);
    for _ in 0..200 {
        stalls += usize::from(play(&mut stream, None, random.usize(1..45), &mut heard) == Flow::Starved);
        (0..random.usize(..5)).for_each(|_| _ = feeder.feed(&mut Vec::new()));
    }
    assert!((10..190).contains(&stalls), "{stalls}");
    assert!(largest_step(&heard) < 0.004);
}

#[test]
fn a_read_error_ends_the_stream_with_a_fade() {
    let (file, reader) = open(&vec![1.0; 200_000]);
    let (mut feeder, mut stream) = Feeder::prime(reader);
    file.as_file().set_len(100).unwrap();
    let mut heard = Vec::new();
    assert_eq!(play(&mut stream, Some(&mut feeder), 400, &mut heard), Flow::Ended);
    assert!(heard[0] == 1.0 && largest_step(&heard) < 0.004);
}

#[test]
fn the_disk_thread_feeds_a_stream_until_the_disk_is_dropped() {
    let (file, _) = open(&vec![1.0; 100_000]);
    let disk = Disk::start().unwrap();
    let mut stream = disk.stream(Reader::open_all(file.path(), 48_000, true).unwrap());
    let mut heard = Vec::new();
    let mut play_until = |done: &dyn Fn(Flow, f32) -> bool| {
        let mut sum = 0.0;
        for _ in 0..60_000 {
            let flow = play(&mut stream, None, 4, &mut heard);
            sum += heard[heard.len() - 1000..].iter().sum::<f32>();
            if done(flow, sum) {
                return;
            }
            std::thread::sleep(std::time::Duration::from_millis(1));
        }
        panic!("the stream never got there");
    };
    play_until(&|_, sum| sum > 100_000.0);
    drop(disk);
    play_until(&|flow, _| flow == Flow::Ended);
    assert!(largest_step(&heard) < 0.004);
}

#[test]
fn stalls_rewinds_and_odd_reads_keep_the_channels_together() {
    let file = NamedTempFile::new().unwrap();
    let levels = [1.0, 2.0, 4.0, 8.0, 16.0, 32.0, 64.0];
    let mut writer = WavWriter::create(file.path(), 7, 44_100).unwrap();
    writer.write(&levels.repeat(20_011)).unwrap();
    drop(writer);
    let (mut feeder, mut stream) = Feeder::prime(Reader::open_all(file.path(), 44_100, true).unwrap());
    let (mut random, mut stalls, mut last) = (fastrand::Rng::with_seed(3), 0, 1.0);
    for turn in 1..3000 {
        let mut block = vec![f32::NAN; random.usize(..4000)];
        stalls += usize::from(stream.read(&mut block) == Flow::Starved);
        for frame in block.chunks_exact(7) {
            assert_eq!(frame, levels.map(|level| level * frame[0]));
            assert!((frame[0] - std::mem::replace(&mut last, frame[0])).abs() < 0.004);
        }
        if turn % 200 < 40 {
            feeder.feed(&mut Vec::new());
        }
        if turn % 700 == 0 {
            stream.seek(0);
            last = 1.0;
        }
    }
    assert!((10..2500).contains(&stalls), "{stalls}");
}
