//! What has been commanded of one source.

use std::sync::Arc;

use periphon_show::{Motion, Move, Propagation, Routing, Source, SourceCommand};
use periphon_spatial::{DistanceLaw, Falloff, PannerSpec, Vec3, from_aed, from_ypr, to_aed};

use super::{Aspect, Fader, Marks, Moment, SILENT_DB, Strip, Track, Transport};
use crate::{Pose, Recipe};

#[derive(Clone, Debug)]
pub(crate) struct SourceState {
    pub track: Track,
    /// The commanded position's angles, which outlast a visit to the pole or the centre.
    pub aed: [f64; 3],
    /// A bed has this in place of a position.
    pub ypr: Option<[f64; 3]>,
    pub glide_ms: f64,
    pub spread: Fader,
    pub strip: Strip,
    pub transport: Transport,
    pub recipe: Recipe,
    pub placed: bool,
    pub attached: bool,
    pub name: Option<Arc<str>>,
    pub colour: Option<[u8; 3]>,
    pub dmax: Option<f64>,
    pub dref: f64,
    pub propagation: Propagation,
    /// For a voice of the bank or the map: a factor for its level, and how much of the focus gain applies.
    pub trim: f64,
    pub focus: f64,
    /// The array's.
    pub radius: f64,
    pub marks: Marks,
}

impl SourceState {
    pub fn new(source: &Source, radius: f64, when: Moment) -> Self {
        let ypr = if let Routing::Bed(bed) = &source.routing { Some(bed.ypr) } else { None };
        let anchor = ypr.map_or(Pose::At(source.position), |ypr| Pose::Turned(from_ypr(ypr)));
        let mut transport = Transport::new(&source.audio, when);
        if source.play {
            transport.play(when);
        }
        Self {
            track: Track::new(anchor, source.motion.clone(), when),
            aed: to_aed(source.position),
            ypr,
            glide_ms: source.glide_ms,
            spread: Fader::new(source.spread),
            strip: Strip::new(source.gain_db, source.mute),
            transport,
            recipe: Recipe::of(source),
            placed: true,
            attached: source.attached,
            name: source.name.as_deref().map(Arc::from),
            colour: None,
            dmax: None,
            dref: 1.0,
            propagation: source.propagation,
            trim: 1.0,
            focus: 0.0,
            radius,
            marks: Marks::default(),
        }
    }

    /// As commanded, before any glide or motion.
    pub fn position(&self) -> Vec3 {
        self.track.anchor.position().unwrap_or_else(|| from_aed(self.aed[0], self.aed[1], self.aed[2]))
    }

    /// The metres in a normalised distance of 1.
    pub fn unit_m(&self) -> f64 {
        self.dmax.filter(|&metres| metres > 0.0).unwrap_or(self.radius)
    }

    /// Its law, as ADM-OSC's `dref` leaves it.
    pub fn law(&self) -> DistanceLaw {
        let law = self.propagation.distance;
        // A reference of 0 would silence it everywhere.
        let reference_m = self.dref.max(0.01) * self.unit_m();
        match law.falloff {
            _ if self.dref == 1.0 => law,
            Falloff::None => DistanceLaw { falloff: Falloff::Inverse, reference_m, range_m: f64::INFINITY },
            _ => DistanceLaw { reference_m: reference_m.min(0.99 * law.range_m), ..law },
        }
    }

    /// Its panner as a show would write it, or what it has in place of one.
    pub fn panner_text(&self) -> String {
        match &*self.recipe.routing {
            Routing::Point => self.recipe.panner.with_spread(self.spread.to).to_string(),
            _ if self.recipe.pans() => self.recipe.panner.to_string(),
            Routing::Direct(_) => "direct".to_owned(),
            _ => "matrix".to_owned(),
        }
    }

    /// Carries out a command that the source does not refuse.
    pub fn apply(&mut self, command: &SourceCommand, when: Moment) {
        use SourceCommand::*;
        self.recipe.after(command).into_iter().for_each(|recipe| self.recipe = recipe);
        // A source that a cue sets up and starts comes in as it is set.
        let unheard = !self.transport.is_sounding(when.frame) && !matches!(command, Play);
        let when = if unheard { Moment { fade: 0, ..when } } else { when };
        match *command {
            Move(to) => self.go(to, when),
            Rotation(ypr) => {
                self.ypr = Some(ypr);
                self.track.go(Pose::Turned(from_ypr(ypr)), false, when);
            }
            Motion(ref motion) => self.start(motion, when),
            Glide(ms) => self.glide_ms = ms,
            Spread(degrees) => self.spread.set(degrees, when),
            Gain(db) => self.strip.set_gain(db, when),
            Reverb(db) => self.propagation.reverb_db = db.max(SILENT_DB),
            Room(db) => self.propagation.room_db = db.max(SILENT_DB),
            Mute(mute) => self.strip.set_mute(mute, when),
            Play if self.transport.play(when) => self.track.keep_step(self.transport.origin()),
            Seek(seconds) if self.transport.seek(seconds, when) => {
                self.track.keep_step(self.transport.origin())
            }
            Stop => self.transport.stop(when),
            Panner(ref spec) => self.take_spread_of(spec, when),
            Placed(placed) => self.placed = placed,
            Attached(attached) => self.attached = attached,
            Name(ref name) => self.name = (!name.is_empty()).then(|| name.as_str().into()),
            Colour(colour) => self.colour = Some(colour),
            Dmax(metres) => self.rescale(metres, when),
            Dref(reference) => self.dref = reference,
            Play | Seek(_) | Hybrid(_) => {}
        }
        aspect(command).into_iter().for_each(|aspect| self.marks.set(aspect, when.by_hand));
    }

    fn go(&mut self, to: Move, when: Moment) {
        let unit = if to.normalised { self.unit_m() } else { 1.0 };
        let (old, units) =
            if to.polar { (self.aed, [1.0, 1.0, unit]) } else { (self.position().into(), [unit; 3]) };
        let parts = [0, 1, 2].map(|axis| to.parts[axis].map_or(old[axis], |part| part * units[axis]));
        self.track.go(Pose::At(Move { parts: parts.map(Some), ..to }.position()), to.polar, when);
        if to.polar {
            self.aed = parts
        } else {
            self.note_angles()
        }
        self.placed = true;
        self.marks.set(Aspect::Placed, false);
    }

    fn note_angles(&mut self) {
        let Pose::At(position) = self.track.anchor else { return };
        let [azimuth, elevation, distance] = to_aed(position);
        self.aed = [
            if position.with_z(0.0) == Vec3::ZERO { self.aed[0] } else { azimuth },
            if distance == 0.0 { self.aed[1] } else { elevation },
            distance,
        ];
    }

    fn start(&mut self, motion: &Motion, when: Moment) {
        let before = self.track.anchor;
        self.track.start(motion.clone(), when);
        if self.track.anchor != before {
            self.note_angles();
            self.marks.set(Aspect::Position, when.by_hand && self.ypr.is_none());
        }
    }

    fn take_spread_of(&mut self, spec: &PannerSpec, when: Moment) {
        if self.ypr.is_none() {
            self.spread.set(spec.spread(), when);
            self.marks.set(Aspect::Spread, when.by_hand);
        }
    }

    /// The normalised position stays, so that `dmax` and a position can come in either order.
    fn rescale(&mut self, dmax: f64, when: Moment) {
        let before = self.unit_m();
        self.dmax = Some(dmax);
        if self.unit_m() != before && !matches!(self.track.motion, Motion::Path(_)) {
            let most = Vec3::splat(periphon_show::limits::MAX_DISTANCE_M);
            let position = (self.position() / before * self.unit_m()).clamp(-most, most);
            self.track.go(Pose::At(position), false, when);
            self.note_angles();
        }
    }

    pub fn begin(&mut self, frame: i64) {
        self.transport.begin(frame);
        self.track.begin(frame);
    }
}

/// The value that a command sets, if it is one that lasts.
fn aspect(command: &SourceCommand) -> Option<Aspect> {
    use SourceCommand::*;
    Some(match command {
        Move(_) => Aspect::Position,
        Rotation(_) => Aspect::Rotation,
        Motion(_) => Aspect::Motion,
        Glide(_) => Aspect::Glide,
        Spread(_) => Aspect::Spread,
        Gain(_) => Aspect::Gain,
        Reverb(_) => Aspect::Reverb,
        Room(_) => Aspect::Room,
        Mute(_) => Aspect::Mute,
        Play | Stop => Aspect::Playing,
        Panner(_) | Hybrid(_) => Aspect::Panner,
        Placed(_) => Aspect::Placed,
        Attached(_) => Aspect::Attached,
        Name(_) => Aspect::Name,
        Colour(_) => Aspect::Colour,
        Dmax(_) => Aspect::Dmax,
        Dref(_) => Aspect::Dref,
        Seek(_) => return None,
    })
}
