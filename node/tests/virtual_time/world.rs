//! Clocks that drift, a link that jitters and a card, round the real node. Only this file knows true time.

use std::cmp::Reverse;
use std::collections::{BinaryHeap, VecDeque};

use assert_no_alloc::{assert_no_alloc, violation_count};
use periphon_card::Playback;
use periphon_clock::Cycle;
use periphon_dsp::{BLOCK, Kernel};
use periphon_node::{Deck, Library, Parts, Setup, Terms, Tracker, playout};
use periphon_proto::{self as proto, ClockMode, Ping, Report};

pub const RATE: f64 = 48_000.0;

/// A crystal whose error in ppm wanders in straight lines, turning at random each minute.
#[derive(Clone)]
pub struct Crystal {
    /// At the start of each minute: the reading in seconds, the error and its change per second.
    minutes: Vec<(f64, f64, f64)>,
}

impl Crystal {
    pub fn new(rng: &mut fastrand::Rng, ppm: f64, wander_per_minute: f64) -> Self {
        let (mut reading, mut ppm) = (0.0, ppm);
        let minutes = (0..62).map(|_| {
            let up = if ppm.abs() + wander_per_minute > 100.0 { ppm < 0.0 } else { rng.bool() };
            let change = if up { wander_per_minute } else { -wander_per_minute };
            let minute = (reading, ppm * 1e-6, change * 1e-6 / 60.0);
            reading += 60.0 * (1.0 + (ppm + change / 2.0) * 1e-6);
            ppm += change;
            minute
        });
        Self { minutes: minutes.collect() }
    }

    pub fn steady(ppm: f64) -> Self {
        Self::new(&mut fastrand::Rng::with_seed(0), ppm, 0.0)
    }

    pub fn reads(&self, t: f64) -> f64 {
        let minute = (t / 60.0) as usize;
        let ((reading, error, change), since) = (self.minutes[minute], t - 60.0 * minute as f64);
        reading + since * (1.0 + error + change * since / 2.0)
    }

    pub fn when(&self, reading: f64) -> f64 {
        (0..3).fold(reading, |t, _| t - (self.reads(t) - reading))
    }
}

/// Something that happens to the card between two cycles.
#[derive(Clone, Copy)]
pub enum Mishap {
    /// It stops for so many seconds, and reports an xrun.
    Xrun(f64),
    /// It goes on with another period, and so another latency.
    Period(usize),
    /// The node is frozen for so many seconds while the card runs on.
    Freeze(f64),
}

#[derive(Clone)]
pub struct World {
    pub seed: u64,
    pub seconds: f64,
    pub controller: Crystal,
    pub host: Crystal,
    pub card: Crystal,
    pub card_rate: u32,
    pub period: usize,
    pub jitter_s: f64,
    /// How much longer the way to the controller takes than the way back.
    pub lopsided_s: f64,
    /// From this time, the path is longer each way by so much. An infinite step loses every ping.
    pub reroutes: Vec<(f64, f64)>,
    pub mode: ClockMode,
    /// How far the node's wall clock is from the controller's.
    pub wall_error_s: f64,
    /// The timeline's speed against the controller's clock.
    pub timeline_ppm: f64,
    pub trim_ms: f64,
    pub mishaps: Vec<(f64, Mishap)>,
    pub first: proto::Setup,
    /// For the block at a frame.
    pub steering: fn(i64) -> Vec<proto::Steering>,
    /// Revisions and their times.
    pub edits: Vec<(f64, proto::Setup)>,
    /// What every input port carries at each of the card's frames. With it, the node starts with port 3.
    pub local: Option<fn(i64) -> f32>,
    pub latency_s: f64,
}

impl Default for World {
    fn default() -> Self {
        Self {
            seed: 1,
            seconds: 20.0,
            controller: Crystal::steady(-40.0),
            host: Crystal::steady(70.0),
            card: Crystal::steady(100.0),
            card_rate: 48_000,
            period: 256,
            jitter_s: 0.5e-3,
            lopsided_s: 0.0,
            reroutes: Vec::new(),
            mode: ClockMode::Network,
            wall_error_s: 0.0,
            timeline_ppm: 0.0,
            trim_ms: 0.0,
            mishaps: Vec::new(),
            first: setup(1),
            steering: |_| Vec::new(),
            edits: Vec::new(),
            local: None,
            latency_s: 0.1,
        }
    }
}

pub fn setup(speakers: u32) -> proto::Setup {
    let speaker = |channel| proto::Speaker { channel, gain: 1.0, ..Default::default() };
    let speakers = (1..=speakers).map(speaker).collect();
    proto::Setup {
        sample_rate: 48_000,
        block_frames: 256,
        ceiling: 0.9,
        longest_delay_frames: 1441,
        speakers,
        ..Default::default()
    }
}

/// Filter 1 halves the signal, a quarter of a second late. Filter 2 changes nothing.
fn library() -> Library {
    let mut library = Library::default();
    library.insert(1, Kernel::new(&[vec![0.0; 12_000], vec![0.5], vec![0.0; 8000]].concat()));
    library.insert(2, Kernel::new(&[1.0]));
    library
}

pub fn bytes(samples: &[f32]) -> bytes::Bytes {
    bytes::Bytes::copy_from_slice(bytemuck::cast_slice(samples))
}

/// An input at full level on the first speaker.
pub fn input(samples: &[f32]) -> proto::Input {
    let audio = proto::Audio { samples: bytes(samples), ..Default::default() };
    let origin = Some(proto::input::Origin::Audio(audio));
    proto::Input { id: 1, origin, targets: vec![0], gain_start: vec![1.0], ..Default::default() }
}

impl World {
    /// When a timeline frame should leave the speakers.
    pub fn due(&self, frame: f64) -> f64 {
        self.controller.when(frame / self.timeline_rate())
    }

    fn timeline_rate(&self) -> f64 {
        RATE * (1.0 + self.timeline_ppm * 1e-6)
    }

    /// Runs a node. `hear` is given each cycle's samples, and the true time at which any place in them plays.
    pub fn play(
        &self,
        mut inputs: impl FnMut(i64) -> Vec<proto::Input>,
        mut hear: impl FnMut(&[f32], &dyn Fn(f64) -> f64),
    ) -> Report {
        let timing = proto::Timing {
            ping_key: 1,
            mode: self.mode.into(),
            trim_ms: self.trim_ms,
            latency_ms: self.latency_s * 1e3,
        };
        let terms = |setup| Terms::new(Setup::new(setup).unwrap(), timing, self.card_rate).unwrap();
        let Parts { playout, mut inlet, mut fixes, mut monitor } = playout(
            &terms(proto::Setup {
                local_inputs: self.local.map_or(Vec::new(), |_| vec![3]),
                ..self.first.clone()
            }),
            &library(),
        );
        let (mut deck, mut handle) = Deck::new(self.card_rate);
        assert!(handle.change(Some(playout)));

        let mut rng = fastrand::Rng::with_seed(self.seed);
        let mut delay = |mean: f64| -mean * (1.0 - rng.f64()).ln();
        let host_ns = |t: f64| 5_000_000_000_000 + (self.host.reads(t) * 1e9) as i64;
        let controller_ns = |t: f64| 77_000_000_000_000 + (self.controller.reads(t) * 1e9) as i64;
        let wall_ns = |t: f64| 1_800_000_000_000_000_000 + (t * 1e9) as i64;
        let timeline = proto::Timeline {
            at_ns: controller_ns(0.0),
            frame: 0,
            fraction: 0.0,
            rate: self.timeline_rate(),
        };
        let mut tracker = Tracker::new(48_000, self.mode);
        let (mut ping_at, mut pings) = (0.0, BinaryHeap::new());
        let (mut block, mut blocks) = (20 * BLOCK as i64, VecDeque::new());

        let (card_rate, mut mishaps) = (f64::from(self.card_rate), self.mishaps.iter().peekable());
        let (mut frame, mut period, mut lost, mut now) = (0i64, self.period, 0.0, 0.0);
        let (mut out, mut report, mut report_at) = (vec![0.0; 8192], Report::default(), 0.0);
        let (mut edits, mut revision) = (self.edits.iter().peekable(), 0);
        while now < self.seconds {
            let mishap = mishaps.next_if(|(at, _)| *at <= now).map(|&(_, mishap)| mishap);
            match mishap {
                Some(Mishap::Xrun(seconds)) => lost += seconds,
                Some(Mishap::Period(frames)) => (period, lost) = (frames, lost + 0.0123),
                Some(Mishap::Freeze(seconds)) => frame += (seconds * card_rate) as i64,
                None => {}
            }
            let time_of = |frame: f64| self.card.when(frame / card_rate) + lost;
            now = f64::max(now, time_of(frame as f64) + delay(50e-6));

            while ping_at < now {
                let path = 100e-6
                    + self.reroutes.iter().rfind(|(from, _)| *from < ping_at).map_or(0.0, |(_, by)| *by);
                let arrived = ping_at + path + self.lopsided_s + delay(self.jitter_s);
                let returned = arrived + 20e-6 + path + delay(self.jitter_s);
                pings.push(Reverse([returned, ping_at, arrived].map(f64::to_bits)));
                ping_at += tracker.interval_ns() as f64 * 1e-9;
            }
            while pings.peek().is_some_and(|Reverse([returned, ..])| f64::from_bits(*returned) < now) {
                let [returned, sent, arrived] = pings.pop().unwrap().0.map(f64::from_bits);
                let arrived_ns = controller_ns(arrived);
                let (answered_ns, wall_offset_ns) = (arrived_ns + 20_000, wall_ns(arrived) - arrived_ns);
                let answer = Ping {
                    key: 1,
                    sent_ns: host_ns(sent),
                    arrived_ns,
                    answered_ns,
                    wall_offset_ns,
                    timeline,
                };
                let returned_ns = host_ns(returned);
                if let Some(fix) =
                    tracker.observe(&answer, returned_ns, wall_ns(returned + self.wall_error_s) - returned_ns)
                {
                    _ = fixes.push(fix);
                }
            }
            // Blocks share a stream, so one that is late holds up the rest.
            while blocks.back().is_none_or(|&(_, arrives)| arrives < now) {
                blocks.push_back((
                    block,
                    self.due(block as f64) - self.latency_s + 100e-6 + delay(self.jitter_s),
                ));
                block += BLOCK as i64;
            }
            while let Some(&(frame, _)) = blocks.front().filter(|&&(_, arrives)| arrives < now) {
                if let Some((_, setup)) = edits.next_if(|(at, _)| *at <= now) {
                    let revised = inlet.terms().revise(terms(setup.clone()), &library()).unwrap();
                    assert!(inlet.revise(revised));
                    revision = setup.revision;
                }
                inlet
                    .accept(&proto::Block {
                        frame,
                        inputs: inputs(frame),
                        revision,
                        steering: (self.steering)(frame),
                    })
                    .unwrap();
                blocks.pop_front();
            }

            let cycle = Cycle {
                frame,
                frames: period,
                time_ns: host_ns(now),
                xrun: matches!(mishap, Some(Mishap::Xrun(_))),
            };
            let latency = 2 * period as u32;
            let captured: Option<Vec<f32>> =
                self.local.map(|signal| (frame..).take(period).map(signal).collect());
            assert_no_alloc(|| {
                deck.play(cycle, latency, &|_| captured.as_deref(), &mut |channel, offset, samples| {
                    if channel == 0 {
                        out[offset..][..samples.len()].copy_from_slice(samples)
                    }
                });
            });
            hear(&out[..period], &|place| time_of(frame as f64 + f64::from(latency) + place));
            frame += period as i64;
            if now > report_at {
                (report, report_at) = (monitor.report(1), now + 0.05);
            }
        }
        assert!(handle.change(None));
        for frame in (frame..).step_by(period).take(8192 / period) {
            let cycle = Cycle {
                frame,
                frames: period,
                time_ns: host_ns(self.card.when(frame as f64 / card_rate) + lost),
                xrun: false,
            };
            assert_no_alloc(|| deck.play(cycle, 2 * period as u32, &|_| None, &mut |_, _, _| ()));
        }
        assert!(handle.settle(), "the deck never let go");
        assert_eq!(violation_count(), 0, "the audio thread allocated or freed");
        report
    }

    /// Plays a pulse every `blocks` blocks. For each that is heard whole: when it was due, and how late it was.
    pub fn pulses(&self, blocks: i64) -> (Vec<(f64, f64)>, Report) {
        let pulse: [f32; BLOCK] = std::array::from_fn(|t| 0.5 * (-((t as f32 - 128.0) / 8.0).powi(2)).exp());
        let whole = pulse.iter().map(|&x| f64::from(x)).sum::<f64>() * f64::from(self.card_rate) / RATE;
        let spacing = blocks * BLOCK as i64;
        let (mut heard, mut sum, mut moment) = (Vec::new(), 0.0, 0.0);
        let inputs = |frame| if frame % spacing == 0 { vec![input(&pulse)] } else { Vec::new() };
        let report = self.play(inputs, |samples, time_of| {
            if samples.iter().fold(false, |any, &x| any | (x != 0.0)) {
                for (place, &x) in samples.iter().enumerate().filter(|&(_, &x)| x.abs() > 1e-6) {
                    (sum, moment) = (sum + f64::from(x), moment + f64::from(x) * time_of(place as f64));
                }
            } else if sum != 0.0 {
                let at = moment / sum;
                let number = (self.controller.reads(at) * self.timeline_rate() / spacing as f64).round();
                let due = self.due(number * spacing as f64 + 128.0);
                heard.extend(((sum / whole - 1.0).abs() < 2e-3).then_some((due, at - due)));
                (sum, moment) = (0.0, 0.0);
            }
        });
        (heard, report)
    }
}
