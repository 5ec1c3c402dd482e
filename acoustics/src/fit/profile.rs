//! A fitting as JSON. It holds its whole set, so the SOFA file may move or change.

use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use periphon_spatial::Vec3;
use serde::{Deserialize, Serialize};

use super::search::Search;
use super::{Fitting, SAMPLE_RATE};
use crate::{HrirSet, HrtfError, taps};

/// The offsets mean something only with this version's bands, components and spread.
const VERSION: u64 = 1;
const FORMAT: &str = "periphon-hrtf-profile";
const RESTORE: &str = "restore it from a copy, or fit again under another name";
pub(super) const OTHER_FILE: &str =
    "name a profile from `periphon hrtf fit`, or a new file for a new fitting";
/// A tenth of a second, which is the most that a prepared set has.
const MOST_TAPS: usize = 4800;

/// What every version begins with.
#[derive(Deserialize)]
struct Heading {
    format: Option<serde_json::Value>,
    version: Option<u64>,
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct Profile {
    format: String,
    version: u64,
    set: String,
    search: Search,
    /// Base64 of little-endian f64: x, y and z of each direction.
    directions: String,
    /// Base64 of little-endian f32: for each direction the left ear's taps, then the right's.
    responses: String,
}

pub(super) fn encode(fitting: &Fitting) -> String {
    let HrirSet { directions, responses, .. } = &fitting.base;
    let directions: Vec<u8> = directions.iter().flat_map(Vec3::to_array).flat_map(f64::to_le_bytes).collect();
    let responses: Vec<u8> = responses.iter().flatten().flatten().flat_map(|tap| tap.to_le_bytes()).collect();
    let profile = Profile {
        format: FORMAT.to_owned(),
        version: VERSION,
        set: fitting.name.clone(),
        search: fitting.search.clone(),
        directions: STANDARD.encode(directions),
        responses: STANDARD.encode(responses),
    };
    serde_json::to_string_pretty(&profile).expect("it has no maps") + "\n"
}

pub(super) fn decode(text: &str) -> Result<Fitting, HrtfError> {
    let damaged = |problem: String| HrtfError::new(format!("the profile is damaged: {problem}"), RESTORE);
    let foreign = || HrtfError::new("it is not an HRTF profile", OTHER_FILE);
    let heading: Heading = serde_json::from_str(text)
        .map_err(|error| if text.contains(FORMAT) { damaged(error.to_string()) } else { foreign() })?;
    if heading.format.is_none_or(|format| format != FORMAT) {
        return Err(foreign());
    }
    match heading.version {
        Some(VERSION) => {}
        Some(later) if later > VERSION => {
            let problem =
                format!("the profile has version {later}, and this program reads version {VERSION}");
            return Err(HrtfError::new(problem, "update Periphon"));
        }
        _ => return Err(damaged(format!("`version` must be {VERSION}"))),
    }
    let profile: Profile = serde_json::from_str(text).map_err(|error| damaged(error.to_string()))?;
    let base = set(&profile).map_err(damaged)?;
    profile.search.check(base.directions.len()).map_err(damaged)?;
    Ok(Fitting::assemble(profile.set, base, profile.search))
}

fn set(profile: &Profile) -> Result<HrirSet, String> {
    let axes = numbers("directions", &profile.directions, f64::from_le_bytes)?;
    let (triples, rest) = axes.as_chunks();
    let directions: Vec<Vec3> = triples.iter().copied().map(Vec3::from_array).collect();
    if directions.is_empty()
        || !rest.is_empty()
        || !directions.iter().all(|direction| direction.is_normalized())
    {
        return Err("`directions` does not hold unit vectors".to_owned());
    }
    let samples = numbers("responses", &profile.responses, f32::from_le_bytes)?;
    let frames = samples.len() / (2 * directions.len());
    if !(1..=MOST_TAPS).contains(&frames) || samples.len() != 2 * frames * directions.len() {
        return Err(format!("`responses` does not hold a pair for each of {} directions", directions.len()));
    }
    if let Some(index) = samples.chunks(frames).position(|ear| !(1e-24..1e12).contains(&taps::energy(ear))) {
        return Err(format!(
            "pair {} of `responses` is silent, absurdly loud or not a number",
            index / 2 + 1
        ));
    }
    let responses = samples.chunks(2 * frames).map(|pair| [pair[..frames].to_vec(), pair[frames..].to_vec()]);
    Ok(HrirSet { sample_rate: SAMPLE_RATE, directions, responses: responses.collect() })
}

fn numbers<T, const N: usize>(key: &str, text: &str, number: fn([u8; N]) -> T) -> Result<Vec<T>, String> {
    let bytes = STANDARD.decode(text.trim()).map_err(|error| format!("`{key}` is not base64 ({error})"))?;
    match bytes.as_chunks() {
        (whole, []) => Ok(whole.iter().copied().map(number).collect()),
        _ => Err(format!("`{key}` is cut short")),
    }
}
