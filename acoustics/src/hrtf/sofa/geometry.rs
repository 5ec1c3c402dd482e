//! Where a SOFA file's sources and ears are. Its axes are x front, y left and z up.

use periphon_spatial::{Vec3, from_aed};

use super::file::{Container, Variable};
use crate::hrtf::{HrirSet, HrtfError};
use crate::taps::energy;

/// Distances that differ by more than this factor, with none between them, are different spheres.
const SPHERE_GAP: f64 = 1.05;

/// Each measurement's source, as the listener's head sees it.
pub(super) fn sources(file: &Container, count: usize) -> Result<Vec<Vec3>, HrtfError> {
    let sources = points(&file.required("SourcePosition")?, "spherical", count)?;
    let or = |variable: Option<Variable>, coordinates: &str, default: Vec3| {
        variable.map_or_else(|| Ok(vec![default; count]), |variable| points(&variable, coordinates, count))
    };
    let view = file.optional("ListenerView")?;
    // ListenerUp has no Type of its own.
    let coordinates = view.as_ref().and_then(|view| view.coordinates.clone()).unwrap_or("cartesian".into());
    let views = or(view, &coordinates, Vec3::Y)?;
    let ups = or(file.optional("ListenerUp")?, &coordinates, Vec3::Z)?;
    let listeners = or(file.optional("ListenerPosition")?, "cartesian", Vec3::ZERO)?;

    let seen = |k: usize| {
        let bad = |fault: &str| HrtfError::bad_data(format!("in measurement {}, {fault}", k + 1));
        let front = views[k].try_normalize().ok_or_else(|| bad("ListenerView has no direction"))?;
        let right = front.cross(ups[k]).try_normalize();
        let right = right.ok_or_else(|| bad("ListenerUp is zero or along ListenerView"))?;
        let source = sources[k] - listeners[k];
        source.try_normalize().ok_or_else(|| bad("SourcePosition is at the listener"))?;
        Ok(Vec3::new(source.dot(right), source.dot(front), source.dot(right.cross(front))))
    };
    (0..count).map(seen).collect()
}

fn points(variable: &Variable, default_coordinates: &str, count: usize) -> Result<Vec<Vec3>, HrtfError> {
    let point: fn(&[f64]) -> Vec3 = match variable.coordinates.as_deref().unwrap_or(default_coordinates) {
        "cartesian" => |row| Vec3::new(-row[1], row[0], row[2]),
        "spherical" => |row| from_aed(row[0], row[1], row[2]),
        other => {
            let problem = format!("{} has the Type {other:?}, and not cartesian or spherical", variable.name);
            return Err(HrtfError::bad_data(problem));
        }
    };
    Ok(variable.rows(3, count)?.map(point).collect())
}

/// The indices, in order, of the sources on the farthest sphere that has at least half as many as the fullest.
pub(super) fn far_sphere(sources: &[Vec3]) -> Vec<usize> {
    let mut indices: Vec<usize> = (0..sources.len()).collect();
    indices.sort_by(|&a, &b| sources[a].length().total_cmp(&sources[b].length()));
    let spheres = || indices.chunk_by(|&a, &b| sources[b].length() <= SPHERE_GAP * sources[a].length());
    let fullest = spheres().map(<[_]>::len).max().unwrap_or(0);
    let mut sphere = spheres().rfind(|sphere| 2 * sphere.len() >= fullest).unwrap_or_default().to_vec();
    sphere.sort_unstable();
    sphere
}

/// Whether the first receiver is the right ear.
///
/// Published files have ReceiverPosition the wrong way round, so it decides only if the sound does not:
/// the right ear is the one that is louder for sources on the right.
pub(super) fn right_ear_is_first(file: &Container, set: &HrirSet) -> Result<bool, HrtfError> {
    let (mut lean_db, mut total) = (0.0, 0.0);
    for (direction, [first, second]) in set.directions.iter().zip(&set.responses) {
        lean_db += direction.x * 10.0 * (energy(first) / energy(second)).log10();
        total += direction.x.abs();
    }
    if lean_db.abs() > total.max(0.1) {
        return Ok(lean_db > 0.0);
    }
    let Some(mut ears) = file.optional("ReceiverPosition")? else { return Ok(false) };
    // The last dimension may count measurements, of which the first will do.
    let stride = (ears.values.len() / 6).max(1);
    ears.values = ears.values.into_iter().step_by(stride).collect();
    let ears = points(&ears, "cartesian", 2)?;
    Ok(ears[0].x > ears[1].x)
}
