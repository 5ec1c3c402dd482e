//! One entity's way, with the steps between its reports smoothed out, since each would be a blip in pitch.

use periphon_show::EntityType;
use periphon_spatial::{Rotation, Vec3};

use super::pdu::{Appearance, Report};
use super::reckoning::{Model, Reckoning};

/// The time constant of each of the two stages that take up a step. The usual 1 m bends the pitch by 0.2 %.
const CONVERGE_S: f64 = 0.5;
const QUICKEST_S: f64 = 0.03;
/// A step is a jump if it is longer than this, and what the entity covers in that time.
const JUMP_M: f64 = 10.0;
const JUMP_S: f64 = 0.5;
/// An entity that gives no velocity is taken to be moving if its steps are within these.
const FASTEST_STEPS_MPS: f64 = 150.0;
const SLOWEST_STEPS_S: f64 = 1.5;
/// How long after a report a copy of it, or an earlier one, may still turn up.
const STRAGGLE_S: f64 = 0.5;
/// A timestamp's 32 bits make an hour.
const STAMPS_IN_S: f64 = 4_294_967_296.0 / 3600.0;

/// What is left of past steps.
#[derive(Clone, Copy, Debug, Default)]
struct Correction {
    since: f64,
    time_constant: f64,
    stages: [Vec3; 2],
}

impl Correction {
    fn at(&self, time: f64) -> [Vec3; 2] {
        let ([first, second], x) = (self.stages, (time - self.since).max(0.0) / self.time_constant);
        // With no steps yet, x is not a number.
        if x < 30.0 { [first, second + first * x].map(|stage| stage * (-x).exp()) } else { [Vec3::ZERO; 2] }
    }
}

/// What tells the reports that follow one from those that straggle behind it.
#[derive(Clone, Copy, Debug)]
pub(super) struct Receipt {
    came: f64,
    stamp: u32,
    digest: u64,
}

impl Receipt {
    pub fn of(report: &Report, now: f64) -> Self {
        Self { came: now, stamp: report.stamp, digest: report.digest }
    }

    pub fn is_fresh(&self, now: f64) -> bool {
        now - self.came < STRAGGLE_S
    }

    /// Whether a report is a copy of this one, or was overtaken by it. A clock that is set far back is followed.
    pub fn covers(&self, report: &Report, now: f64) -> bool {
        let earlier_s = f64::from(self.stamp.wrapping_sub(report.stamp) as i32) / STAMPS_IN_S;
        self.is_fresh(now)
            && (report.digest == self.digest || (earlier_s > 0.0 && earlier_s < 2.0 * STRAGGLE_S))
    }
}

#[derive(Clone, Debug)]
pub(super) struct Entity {
    pub kind: EntityType,
    pub model: Model,
    pub appearance: Appearance,
    /// It has said that its power plant is on, so it is believed when it says that it is off.
    pub tells_power: bool,
    /// When its last report came.
    pub heard: f64,
    pub receipt: Receipt,
    reckoning: Reckoning,
    correction: Correction,
    /// The metres between its last two reports, if it gives no velocity.
    stride: Option<f64>,
    /// The speed that those imply, and until when it holds.
    pace: Option<(f64, f64)>,
}

impl Entity {
    pub fn new(report: &Report, (kind, model): (EntityType, Model), now: f64) -> Self {
        Self {
            kind,
            model,
            appearance: report.appearance,
            tells_power: report.appearance.is_powered(),
            heard: now,
            receipt: Receipt::of(report, now),
            reckoning: Reckoning::new(report.fix, model, report.appearance.is_frozen()),
            correction: Correction::default(),
            stride: None,
            pace: None,
        }
    }

    /// Turns into `next`, going on from where it has been shown at the time `shown`. False if that is a jump.
    pub fn follow(&mut self, mut next: Self, shown: f64) -> bool {
        let step = self.reckoned(shown) - next.reckoned(shown);
        let (metres, seconds) = (step.length(), (next.heard - self.heard).max(QUICKEST_S / 3.0));
        let steps = self.reckoning.is_still() && next.reckoning.is_still();
        let walks = steps && seconds <= SLOWEST_STEPS_S && metres <= FASTEST_STEPS_MPS * seconds;
        let regular = walks && self.stride.is_some_and(|last| metres <= 2.0 * last);
        let speed = self.reckoning.speed(shown - self.heard).max(next.reckoning.speed(0.0));
        let glides = metres <= JUMP_M + JUMP_S * speed || regular;
        if glides {
            // Where steps are all the motion that there is, smoothing them for long would leave it far behind.
            let time_constant = if steps { seconds.clamp(QUICKEST_S, CONVERGE_S) } else { CONVERGE_S };
            let stages = self.correction.at(shown).map(|stage| stage + step);
            next.correction = Correction { since: shown, time_constant, stages };
        }
        next.stride = walks.then_some(metres);
        next.pace = (walks && glides).then_some((metres / seconds, next.heard + 2.0 * seconds + 0.2));
        next.tells_power |= self.tells_power;
        *self = next;
        glides
    }

    /// Where its last report puts it.
    pub fn reckoned(&self, time: f64) -> Vec3 {
        self.reckoning.position(time - self.heard)
    }

    /// Where it is heard.
    pub fn position(&self, time: f64) -> Vec3 {
        self.reckoned(time) + self.correction.at(time)[1]
    }

    pub fn attitude(&self, time: f64) -> Rotation {
        self.reckoning.attitude(time - self.heard)
    }

    pub fn speed(&self, time: f64) -> f64 {
        match self.pace {
            Some((speed, until)) if time < until => speed,
            _ => self.reckoning.speed(time - self.heard),
        }
    }
}
