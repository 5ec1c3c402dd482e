//! The world's reverberation: each voice's send by its distance, the zones, and a return for each speaker.

use periphon_dsp::{BLOCK, Block, Cpu, Decay, Mix, Ramp, Reverb, TANKS};
use periphon_show as show;
use periphon_spatial::{Pan, Vec3};

use super::level::{Loudness, Manner, Volume};
use super::routes::{Outbox, Part};
use super::shares::Shares;
use super::stage::Stage;
use super::{Pace, ids};
use crate::Rig;
use crate::scene::Level;
use crate::source::Lane;

/// The time constant of a change of ambience, however abruptly the listener enters a zone.
const SETTLE_S: f64 = 0.1;

/// One voice's share in each tank.
#[derive(Default)]
pub(super) struct Send {
    pub volume: Volume,
    shares: Option<[f32; TANKS]>,
}

impl Send {
    pub fn follow(&mut self, loudness: Loudness, manner: Manner, pace: Pace, frame: i64) {
        self.volume.steer(loudness, manner, pace, frame);
        self.shares.take_if(|_| manner == Manner::AtOnce);
    }
}

/// An ambience in terms that can be blended: logarithms of the decays, the dampings, and an amplitude.
type Blend = [f64; 5];

fn blend_of(ambience: &show::Ambience) -> Blend {
    let ([near, far], [least, most]) = (ambience.decay_s.map(f64::ln), ambience.damping);
    [near, far, least, most, Level::from_db(ambience.gain_db).at(0)]
}

fn toward(from: Blend, to: Blend, share: f64) -> Blend {
    // Silence has no decay of its own.
    let silent = |term: usize| term < 4 && from[4] == 0.0 && share > 0.0;
    let blended = |term: usize| {
        Some(from[term] + (to[term] - from[term]) * share).filter(|_| (to[term] - from[term]).abs() > 1e-6)
    };
    std::array::from_fn(|term| blended(term).filter(|_| !silent(term)).unwrap_or(to[term]))
}

fn blend_at(reverb: &show::Reverb, position: Vec3) -> Blend {
    reverb.zones.iter().fold(blend_of(&reverb.ambience), |outer, zone| {
        let x = (1.0 - zone.region.distance_to(position) / zone.edge_m.max(f64::MIN_POSITIVE)).max(0.0);
        if x > 0.0 { toward(outer, blend_of(&zone.ambience), x * x * (3.0 - 2.0 * x)) } else { outer }
    })
}

pub(super) struct Ambience {
    reverb: Reverb,
    sends: Mix,
    range_m: f64,
    blend: Option<Blend>,
    /// On the sends, so that a tail rings out after the listener has left its zone.
    gain: Ramp<f32>,
    volume: Volume,
    speakers: Shares,
    ends: [Pan; 2],
    keep_bass: Option<std::sync::Arc<[u32]>>,
}

impl Ambience {
    pub fn new(sample_rate: u32) -> Self {
        Self {
            reverb: Reverb::new(sample_rate),
            sends: Mix::new(TANKS),
            range_m: 1.0,
            blend: None,
            gain: Ramp::steady(0.0),
            volume: Volume::default(),
            speakers: Shares::default(),
            ends: Default::default(),
            keep_bass: None,
        }
    }

    pub fn follow(&mut self, stage: &Stage, rig: &Rig, pace: Pace, frame: i64) {
        if self.blend.is_none() {
            self.volume.set(Loudness::of_stage(stage), pace);
        }
        self.volume.follow(Loudness::of_stage(stage), pace, frame);
        if rig.everywhere != self.speakers.wanted || rig.keep_bass != self.keep_bass {
            (self.speakers.wanted, self.keep_bass) = (rig.everywhere.clone(), rig.keep_bass.clone());
        }
    }

    /// Sets the tanks for where the listener is. If an edit has removed the reverberation, it rings out.
    pub fn advance(&mut self, settings: Option<&show::Reverb>, stage: &Stage, pace: Pace) {
        let old = self.blend;
        let wanted = settings.map(|reverb| blend_at(reverb, stage.listener_at(pace.frame)));
        let Some(wanted) = wanted.or(old.map(|[a, b, c, d, _]| [a, b, c, d, 0.0])) else { return };
        let blend = old
            .map_or(wanted, |old| toward(old, wanted, 1.0 - (-pace.seconds(BLOCK as i64) / SETTLE_S).exp()));
        self.speakers.advance(pace, old.is_some(), &mut self.ends);
        self.gain = Ramp { start: old.unwrap_or(blend)[4] as f32, end: blend[4] as f32 };
        (self.blend, self.range_m) = (Some(blend), settings.map_or(self.range_m, |reverb| reverb.range_m));
        for tank in 0..TANKS {
            let at = |near: usize| {
                blend[near] + (blend[near + 1] - blend[near]) * tank as f64 / (TANKS - 1) as f64
            };
            self.reverb.set(tank, Decay { seconds: at(0).exp(), damping: at(2) });
        }
    }

    /// Adds a voice, shared between the two tanks for its distance. Its tail falls half as fast as it does.
    pub fn take(
        &mut self,
        send: &mut Send,
        lane: &Lane,
        distance_gain: f32,
        metres: f64,
        pace: Pace,
        late: i64,
    ) {
        let (level, place) =
            (send.volume.advance(pace, late), (metres / self.range_m).min(1.0) * (TANKS - 1) as f64);
        let shares = std::array::from_fn(|tank| {
            (1.0 - (place - tank as f64).abs()).max(0.0) as f32 * distance_gain.sqrt()
        });
        let start =
            send.shares.replace(shares).unwrap_or(shares).map(|share| share * level.start * self.gain.start);
        let end = shares.map(|share| share * level.end * self.gain.end);
        if !lane.is_silent(false) && (start != [0.0; TANKS] || end != start) {
            self.sends.add(lane.block(), &[0, 1, 2, 3], Ramp { start: &start, end: &end });
        }
    }

    /// Sends each speaker its return. Call it after every voice has been planned.
    pub fn plan(&mut self, cpu: Cpu, pace: Pace, outbox: &mut Outbox) {
        let (mut sends, weight) = ([Block::SILENCE; TANKS], self.volume.advance(pace, 0));
        self.sends.run(cpu, &mut sends);
        self.sends.clear();
        if !self.reverb.run(&sends) || self.volume.is_silent() {
            return;
        }
        outbox.hold(None, pace);
        let mut one = [(); 2].map(|()| Pan { speakers: vec![0], gains: vec![0.0], delays_s: Vec::new() });
        for (index, &output) in self.ends[1].speakers.iter().enumerate() {
            for (one, all) in one.iter_mut().zip(&self.ends) {
                (one.speakers[0], one.gains[0]) = (output, all.gains[index]);
            }
            let part = Part {
                pans: Ramp { start: &one[0], end: &one[1] },
                weight,
                keep_bass: self.keep_bass.as_deref(),
            };
            outbox.post_block(ids::RETURNS | output, &self.reverb.output(output), part);
        }
    }
}
