//! Seeks and stalls, after which a stream must be where it would have been.

use super::*;

/// Does all that there is to do, and counts the steps.
fn fill(feeder: &mut Feeder) -> usize {
    std::iter::from_fn(|| feeder.feed(&mut Vec::new()).then_some(())).count()
}

#[test]
fn a_stream_left_to_fetch_plays_from_the_very_frame_at_full_level() {
    let whole = ramp(150_000);
    let (_file, reader) = open(&whole);
    let (mut feeder, mut stream) = Feeder::prime(reader);
    let mut frames = vec![70_000, 75_000, 80_001, 79_000, 11_999, 12_000, 149_000, 150_000, u64::MAX, 1];
    let mut random = fastrand::Rng::with_seed(4);
    frames.extend((0..200).map(|_| random.u64(..160_000)));
    for frame in frames {
        assert_no_alloc(|| stream.seek(frame));
        fill(&mut feeder);
        let mut heard = Vec::new();
        let flow = play(&mut stream, None, 20, &mut heard);
        let mut wanted: Vec<f32> = whole.iter().copied().skip(frame as usize).take(5000).collect();
        assert_eq!(flow, if wanted.len() > 4750 { Flow::Playing } else { Flow::Ended }, "{frame}");
        wanted.resize(5000, 0.0);
        assert!(heard == wanted, "{frame}");
        // The next seek may find it starved, and behind.
        play(&mut stream, None, random.usize(..2) * random.usize(..200), &mut heard);
    }
}

#[test]
fn a_stream_read_too_soon_fades_in_where_it_would_have_been() {
    let whole = ramp(900_000);
    let (_file, reader) = open(&whole);
    let (mut feeder, mut stream) = Feeder::prime(reader);
    for blocks in [1, 7, 90, 2000] {
        stream.seek(100_000);
        let mut heard = Vec::new();
        assert_eq!(play(&mut stream, None, blocks, &mut heard), Flow::Starved);
        assert!(heard.iter().all(|&sample| sample == 0.0));
        assert_eq!(play(&mut stream, Some(&mut feeder), 8, &mut heard), Flow::Playing);
        let gains: Vec<f32> =
            heard.iter().zip(&whole[100_000..]).map(|(heard, sample)| heard / sample).collect();
        assert!(largest_step(&gains) < 0.004 && gains[gains.len() - 1000..] == [1.0; 1000], "{blocks}");
    }
}

#[test]
fn a_stall_of_any_length_loses_no_time() {
    let whole = ramp(900_000);
    let (_file, reader) = open(&whole);
    let (mut feeder, mut stream) = Feeder::prime(reader);
    let mut heard = Vec::new();
    for blocks in [150, 120, 250, 2000] {
        assert_eq!(play(&mut stream, None, blocks, &mut heard), Flow::Starved);
        play(&mut stream, Some(&mut feeder), 8, &mut heard);
        assert!(heard[heard.len() - 1000..] == whole[heard.len() - 1000..heard.len()], "{blocks}");
    }
}

#[test]
fn a_disk_that_takes_seconds_to_seek_still_catches_up() {
    let (file, _) = open(&ramp(100_000));
    let (mut feeder, mut stream) = Feeder::prime(Reader::open_all(file.path(), 48_000, true).unwrap());
    stream.seek(50_000);
    let mut heard = Vec::new();
    for _ in 0..20 {
        if feeder.must_seek() {
            play(&mut stream, None, 400, &mut heard);
        }
        fill(&mut feeder);
        play(&mut stream, None, 1, &mut heard);
    }
    assert_eq!(heard.last(), Some(&(((49_999 + heard.len()) % 100_000 + 1) as f32)));
}

#[test]
fn a_storm_of_seeks_costs_one_and_a_seek_to_the_same_place_costs_nothing() {
    let (_file, reader) = open(&ramp(500_000));
    let (mut feeder, mut stream) = Feeder::prime(reader);
    stream.seek(400_000);
    let one = fill(&mut feeder);
    assert_no_alloc(|| (0..=10_000).rev().for_each(|step| stream.seek(100_000 + 10 * step)));
    assert_eq!(fill(&mut feeder), one);
    stream.seek(100_000);
    let mut heard = Vec::new();
    play(&mut stream, None, 4, &mut heard);
    stream.seek(101_000);
    assert_eq!(fill(&mut feeder), 0);
    play(&mut stream, None, 80, &mut heard);
    assert!(heard == ramp(121_000)[100_000..]);
}

#[test]
fn stems_sought_together_stay_together_on_real_threads() {
    let (file, _) = open(&ramp(100_000));
    let disk = Disk::start().unwrap();
    let mut stems = [(); 3].map(|()| disk.stream(Reader::open_all(file.path(), 48_000, true).unwrap()));
    for start in [60_000, 7 * 86_400 * 48_000 + 33_333, 20_000] {
        stems.iter_mut().for_each(|stem| stem.seek(start));
        let together = (1..60_000).any(|blocks| {
            std::thread::sleep(std::time::Duration::from_millis(1));
            let mut heard = Vec::new();
            stems.iter_mut().for_each(|stem| _ = play(stem, None, 1, &mut heard));
            let wanted = ((start + 250 * blocks - 1) % 100_000 + 1) as f32;
            heard.chunks(250).all(|block| block[249] == wanted)
        });
        assert!(together, "{start}");
    }
}
