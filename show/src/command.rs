//! What can be asked of a running show. Cues hold these, and every control input is parsed into them.

use periphon_spatial::{PannerSpec, Vec3, from_aed};

use crate::{Audio, Bed, Motion, Routing, Source, Speaker, limits};

/// One change to a running show.
#[derive(Clone, Debug, PartialEq)]
pub enum Command {
    /// Changes the source with this id.
    Source(u32, SourceCommand),
    /// Changes the speaker with this name.
    Speaker(String, SpeakerCommand),
    /// Sets the gain over all sources, in decibels.
    MasterGain(f64),
    /// Mutes or unmutes all sources.
    MasterMute(bool),
    /// Sets the measured room's gain, in decibels.
    RoomGain(f64),
    /// Mutes or unmutes it.
    RoomMute(bool),
    /// Moves the listener along these axes, in metres.
    ListenerPosition([Option<f64>; 3]),
    /// Sets these of the listener's yaw, pitch and roll, in degrees.
    ListenerRotation([Option<f64>; 3]),
    /// Gives the listener a GPS fix, as a place in the world, or a compass heading in degrees, or both.
    Navigation {
        /// Only x and y count.
        fix: Option<Vec3>,
        /// Clockwise from the compass's north.
        heading: Option<f64>,
    },
    /// Plays or stops the sound with this name.
    Sound(String, SoundCommand),
    /// Changes how the sound map is heard.
    Map(MapCommand),
    /// Changes how the headphones are heard.
    Headphones(HeadphonesCommand),
    /// Runs the cue list.
    Cue(CueCommand),
    /// Names the scene, as ADM-OSC does, and fires the cue of that name if there is one.
    Environment(String),
}

/// One change to a source.
#[derive(Clone, Debug, PartialEq)]
pub enum SourceCommand {
    /// Moves it.
    Move(Move),
    /// Turns a bed: yaw, pitch and roll in degrees.
    Rotation([f64; 3]),
    /// Starts it moving by itself, or stops it where it is.
    Motion(Motion),
    /// Sets how long it takes to reach each new position, in milliseconds.
    Glide(f64),
    /// Sets its full width in degrees.
    Spread(f64),
    /// Sets its gain in decibels.
    Gain(f64),
    /// Sets how much of it goes to the reverberation, in decibels.
    Reverb(f64),
    /// The same for the measured room.
    Room(f64),
    /// Mutes or unmutes it. It goes on playing, unheard.
    Mute(bool),
    /// Starts it, unless it is playing.
    Play,
    /// Fades it out and rewinds it.
    Stop,
    /// Goes to this many seconds into its file.
    Seek(f64),
    /// Crossfades it to another panner.
    Panner(PannerSpec),
    /// Crossfades it to DBAP if true and to VBAP if not, unless it has a third kind of panner.
    Hybrid(bool),
    /// False silences it until it is next moved.
    Placed(bool),
    /// Ties it to the listener, or leaves it in the world.
    Attached(bool),
    /// Gives it a label.
    Name(String),
    /// Gives it a colour: red, green and blue.
    Colour([u8; 3]),
    /// Sets the metres that a normalised distance of 1 stands for. 0 is the array's radius.
    Dmax(f64),
    /// Sets the normalised distance beyond which it gets quieter.
    Dref(f64),
}

/// A new position, or some coordinates of one.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Move {
    /// Those that are left out stay as they are.
    pub parts: [Option<f64>; 3],
    /// They are azimuth, elevation and distance, and the way there is an arc. Otherwise x, y and z.
    pub polar: bool,
    /// Lengths are in units of the source's `dmax`. Otherwise in metres.
    pub normalised: bool,
}

impl Move {
    /// To a point, in a straight line.
    pub fn xyz(xyz: [f64; 3]) -> Self {
        Self { parts: xyz.map(Some), polar: false, normalised: false }
    }

    /// To an azimuth, elevation and distance, round the origin.
    pub fn aed(aed: [f64; 3]) -> Self {
        Self { polar: true, ..Self::xyz(aed) }
    }

    /// Where it leads from the origin.
    pub fn position(self) -> Vec3 {
        let [a, b, c] = self.parts.map(Option::unwrap_or_default);
        if self.polar { from_aed(a, b, c) } else { Vec3::new(a, b, c) }
    }
}

/// One change to a speaker.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum SpeakerCommand {
    /// Puts it into the array, or takes it out.
    Enable(bool),
    /// Sets its level trim in decibels.
    Gain(f64),
    /// Silences it. Sources are still panned to it.
    Mute(bool),
    /// While any speaker has this, the others are silent.
    Solo(bool),
}

/// One event for a sound of the bank. Each gain adds to the sound's own.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum SoundCommand {
    /// Sets it off once.
    Play {
        /// With none, where the show has it.
        position: Option<Vec3>,
        /// Its level.
        gain_db: f64,
        /// It goes with the listener, even if the sound is not `attached`.
        attached: bool,
    },
    /// Starts a loop of it, or changes the one that has this key.
    Loop {
        /// The sender's own number for the loop.
        key: u64,
        /// A factor for its speed.
        pitch: f64,
        /// Its level.
        gain_db: f64,
        /// With none, it is all round the listener, wherever that goes.
        position: Option<Vec3>,
    },
    /// Fades out the loop with this key.
    End(u64),
    /// Fades out all that it is playing, and drops what is on its way.
    Stop,
}

/// One change to the sound map.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum MapCommand {
    /// Sets the aura's radius, as a multiple of the show's.
    Zoom(f64),
    /// Sets how much of the focus gain applies, from 0 to 1.
    Focus(f64),
    /// Sets how many sectors take turns among their entries.
    Sectors(usize),
    /// Plays the nearest entry alone, or brings the rest back.
    Solo(bool),
    /// Sets its gain in decibels.
    Gain(f64),
    /// Mutes or unmutes it.
    Mute(bool),
}

/// One change to the headphones.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum HeadphonesCommand {
    /// Gives the head's yaw, pitch and roll, in degrees.
    Turn([f64; 3]),
    /// Takes the way that the head now faces for the front.
    Centre,
    /// Sets their gain in decibels.
    Gain(f64),
    /// Mutes or unmutes them.
    Mute(bool),
}

/// One step of the cue list.
#[derive(Clone, Debug, PartialEq)]
pub enum CueCommand {
    /// Fires the cue with this name.
    Fire(String),
    /// Fires the one that follows the current one.
    Go,
    /// Makes the cue with this name the current one, or none, and fires nothing.
    Point(Option<String>),
    /// Keeps the next cue from following by itself.
    Stop,
}

impl Source {
    /// Why a source of this kind cannot take a command, if it cannot.
    pub fn refuses(&self, command: &SourceCommand) -> Option<&'static str> {
        use SourceCommand::*;
        let places = matches!(command, Move(_) | Spread(_) | Placed(_) | Dmax(_) | Dref(_) | Hybrid(_))
            || matches!(command, Motion(crate::Motion::Path(_) | crate::Motion::Wander(_)));
        let steers = places || matches!(command, Rotation(_) | Motion(_) | Glide(_) | Attached(_));
        Some(match (command, &self.routing) {
            (Reverb(_) | Room(_), Routing::Direct(_) | Routing::Bed(_)) => "only a point reverberates",
            (_, Routing::Direct(_)) if steers => "it is routed straight to its speakers",
            (Spread(_), Routing::Bed(_)) => "a bed has no width",
            (_, Routing::Bed(_)) if places => "a bed has no position; `ypr` turns it",
            (Rotation(_), Routing::Point) => "only a bed can be turned",
            (Panner(_), Routing::Direct(_) | Routing::Bed(Bed { decoder: Some(_), .. })) => {
                "the show gives it speakers or a decoder in place of a panner"
            }
            (Panner(spec), Routing::Bed(bed))
                if bed.format.order().is_some() && !matches!(spec, PannerSpec::Ambisonic { .. }) =>
            {
                "an Ambisonic bed takes only the `ambisonic` panner"
            }
            (Seek(_), _)
                if !matches!(self.audio, Audio::File { .. } | Audio::Synth { .. } | Audio::Signal(_)) =>
            {
                "a live input has no other time to go to"
            }
            _ => return None,
        })
    }
}

impl Speaker {
    /// Why it cannot take a command, if it cannot. Its node applies the show's own mute and trim.
    pub fn refuses(&self, command: SpeakerCommand) -> Option<&'static str> {
        match command {
            SpeakerCommand::Mute(false) if self.mute => Some("the show file mutes it"),
            SpeakerCommand::Gain(db) if db > self.gain_db + limits::MAX_GAIN_DB => {
                Some("that is more than 40 dB above its gain in the show file")
            }
            _ => None,
        }
    }
}
