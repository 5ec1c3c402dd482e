//! What a show may hold. Each limit lies well above real use.

use std::ops::RangeInclusive;

/// The most sources.
pub const MAX_SOURCES: usize = 4096;
/// The most speakers.
pub const MAX_SPEAKERS: usize = 1024;
/// The most nodes.
pub const MAX_NODES: usize = 256;
/// A node's highest channel.
pub const MAX_CHANNEL: u32 = 1024;
/// The highest source id.
pub const MAX_SOURCE_ID: u32 = 65_535;
/// The highest gain of a source or a speaker.
pub const MAX_GAIN_DB: f64 = 40.0;
/// The lowest gain of a source or a speaker.
pub const MIN_GAIN_DB: f64 = -200.0;
/// The largest size of any coordinate.
pub const MAX_DISTANCE_M: f64 = 1e7;
/// The longest delay of a speaker: its own, and again the one that alignment adds.
pub const MAX_DELAY_MS: f64 = 1000.0;
/// The largest trim of a node, either way.
pub const MAX_TRIM_MS: f64 = 100.0;
/// The quickest orbit.
pub const MIN_ORBIT_SECONDS: f64 = 0.05;

/// The latest time in a path, a file or a show: a year.
pub const MAX_SECONDS: f64 = 31_536_000.0;
/// The most cues.
pub const MAX_CUES: usize = 4096;
/// The most changes that all cues make together.
pub const MAX_CUE_COMMANDS: usize = 200_000;
/// The most OSC ports.
pub const MAX_OSC_PORTS: usize = 16;
/// The range of a cue's `fade_s`.
pub const FADE_S: RangeInclusive<f64> = 0.0..=86_400.0;
/// The range of a cue's `follow_s`. With no wait at all, a ring of cues would never end.
pub const FOLLOW_S: RangeInclusive<f64> = 0.01..=MAX_SECONDS;
/// The range of `glide_ms`.
pub const GLIDE_MS: RangeInclusive<f64> = 10.0..=60_000.0;
/// Outlasts the gap between positions that come 20 times a second.
pub const USUAL_GLIDE_MS: f64 = 60.0;
/// The range of a wanderer's `extent_m`.
pub const WANDER_EXTENT_M: RangeInclusive<f64> = 0.0..=100_000.0;
/// The range of a wanderer's `speed_mps`.
pub const WANDER_SPEED: RangeInclusive<f64> = 0.001..=100.0;

/// The most sounds in the bank.
pub const MAX_SOUNDS: usize = 4096;
/// The most frames that they have together, which take a gigabyte.
pub const MAX_BANK_FRAMES: usize = 1 << 28;
/// How many one-shots can sound at once, unless the show says.
pub const USUAL_SOUNDING: u32 = 256;
/// The most that it can say, and the most voices of a map.
pub const MAX_SOUNDING: u32 = 1024;
/// The range of a loop's pitch.
pub const PITCH: RangeInclusive<f64> = 0.125..=4.0;
/// The most engines of a simulation that sound at once.
pub const MAX_ENGINES: u32 = 256;
/// How long an entity of a simulation may say nothing.
pub const DIS_TIMEOUT_S: RangeInclusive<f64> = 0.1..=3600.0;
/// An engine's top speed.
pub const ENGINE_SPEED: RangeInclusive<f64> = 0.1..=10_000.0;
/// The range of a distance law's and a zone's lengths.
pub const LAW_M: RangeInclusive<f64> = 0.01..=MAX_DISTANCE_M;
/// The range of the air's temperature, for which ISO 9613-1 holds.
pub const CELSIUS: RangeInclusive<f64> = -20.0..=50.0;
/// The same for its relative humidity, in per cent.
pub const HUMIDITY: RangeInclusive<f64> = 10.0..=100.0;
/// The range of a reverberation's `decay_s`.
pub const DECAY_S: RangeInclusive<f64> = 0.2..=30.0;
/// The range of its `damping`.
pub const DAMPING: RangeInclusive<f64> = 0.0..=0.9;
/// The most zones.
pub const MAX_ZONES: usize = 1024;
/// The most entries in a map.
pub const MAX_MAP_ENTRIES: usize = 100_000;
/// The most sectors that take turns in a map.
pub const MAX_SECTORS: u32 = 4;
/// The range of a map's zoom.
pub const ZOOM: RangeInclusive<f64> = 0.001..=1000.0;
/// The range of a map's `loudness_lufs`.
pub const LOUDNESS_LUFS: RangeInclusive<f64> = -70.0..=0.0;

/// The range of `sample_rate`, in Hz.
pub const SAMPLE_RATE: RangeInclusive<u32> = 8000..=192_000;
/// The range of `latency_ms`.
pub const LATENCY_MS: RangeInclusive<f64> = 10.0..=2000.0;
/// The range of `limit_db`.
pub const LIMIT_DB: RangeInclusive<f64> = -60.0..=0.0;
/// The range of `speed_of_sound`, in metres per second.
pub const SPEED_OF_SOUND: RangeInclusive<f64> = 100.0..=2000.0;
/// The range of a speaker's or a source's `gain_db`.
pub const GAIN_DB: RangeInclusive<f64> = MIN_GAIN_DB..=MAX_GAIN_DB;
/// The range of a click's `hz`.
pub const CLICK_HZ: RangeInclusive<f64> = 0.01..=100.0;

/// The most targets in `gains_out`.
pub const MAX_GAINS_OUT: usize = 256;
/// The range of a target's `rate_hz`.
pub const GAINS_RATE_HZ: RangeInclusive<f64> = 1.0..=200.0;
/// The range of a target's `refresh_s`.
pub const REFRESH_S: RangeInclusive<f64> = 0.1..=3600.0;
/// The range of a target's `floor_db`.
pub const FLOOR_DB: RangeInclusive<f64> = -1000.0..=-40.0;
/// The longest `gain_path` or `delay_path`.
pub const MAX_OSC_PATH_BYTES: usize = 200;

/// The longest node name, which has to fit in a JACK client's name.
pub const MAX_NODE_NAME_BYTES: usize = 48;
/// The largest show file.
pub const MAX_FILE_BYTES: usize = 4 << 20;
/// The longest text that [`parse_panner`](crate::parse_panner) takes.
pub const MAX_PANNER_BYTES: usize = 1024;
/// The most keys and values in a file, with its aliases written out.
pub const MAX_VALUES: usize = 300_000;
/// How deeply lists and maps may nest.
pub const MAX_DEPTH: usize = 32;

/// The most channels that all sources play together. A dual-band bed's count twice.
pub const MAX_SOURCE_CHANNELS: usize = 4096;
/// The range of `crossover_hz`.
pub const CROSSOVER_HZ: RangeInclusive<f64> = 20.0..=500.0;
/// The range of `spread`, in degrees.
pub const SPREAD: RangeInclusive<f64> = 0.0..=360.0;
/// The range of DBAP's `rolloff_db`.
pub const ROLLOFF_DB: RangeInclusive<f64> = 0.5..=24.0;
/// The range of DBAP's `blur_m`.
pub const BLUR_M: RangeInclusive<f64> = 0.0..=1000.0;
/// The range of each number in a decoder.
pub const COEFFICIENT: RangeInclusive<f64> = -1000.0..=1000.0;

/// The most stages in a chain, with its named chains and filter files written out.
pub const MAX_STAGES: usize = 64;
/// The most FIR filters in a chain.
pub const MAX_FIRS: usize = 4;
/// The longest FIR filter.
pub const MAX_FIR_SECONDS: usize = 10;
/// The most taps in all of a show's FIR filters, counting a shared one once.
pub const MAX_TAPS: usize = 64_000_000;
/// The largest FIR filter written as text.
pub const MAX_FIR_TEXT_BYTES: usize = 64 << 20;
/// A filter's lowest frequency. Its highest is just under half the sample rate.
pub const MIN_FILTER_HZ: f64 = 5.0;
/// The range of a filter's `q`.
pub const Q: RangeInclusive<f64> = 0.05..=100.0;
/// The range of a peak's or a shelf's `gain_db`.
pub const FILTER_GAIN_DB: RangeInclusive<f64> = -40.0..=40.0;
/// The highest order of a high-pass or low-pass filter.
pub const MAX_FILTER_ORDER: u8 = 8;
/// The highest order of Stewart's decoders.
pub const MAX_STEWART_ORDER: u8 = 3;
/// Measurements in a hybrid room's grid.
pub const MAX_GRID: usize = 256;
/// Taps in all the responses that SIRR makes: 64 speakers for 10 s, or 256 for 2.7 s, at 48 kHz.
pub const MAX_ROOM_TAPS: usize = 32 << 20;
/// A hybrid room's mixing time, in milliseconds.
pub const MIXING_MS: RangeInclusive<f64> = 5.0..=500.0;
/// Each time in a room's trim, in milliseconds.
pub const TRIM_MS: RangeInclusive<f64> = 0.0..=2000.0;
