//! Making a steady position and heading out of a GPS receiver's fixes and a compass's readings.

use std::collections::VecDeque;

use periphon_show::Gps;
use periphon_spatial::Vec3;

/// The most readings in a mean.
const FIXES: usize = 49;
const HEADINGS: usize = 7;
/// A heading older than this is no longer part of the mean.
const HEADING_S: f64 = 1.0;
/// So many wild fixes that agree with each other are believed.
const CONVINCING: usize = 5;

#[derive(Clone, Debug, Default)]
pub(crate) struct Receiver {
    /// Each with its time in seconds, the latest first.
    fixes: VecDeque<(f64, Vec3)>,
    wild: VecDeque<(f64, Vec3)>,
    headings: VecDeque<(f64, f64)>,
}

/// Whether a fix is near the last of some, or near where the last two were leading.
fn follows(run: &VecDeque<(f64, Vec3)>, fix: Vec3, jump_m: f64) -> bool {
    let ahead = run.front().zip(run.get(1)).map(|((_, last), (_, before))| 2.0 * *last - *before);
    run.front()
        .map(|(_, last)| *last)
        .into_iter()
        .chain(ahead)
        .any(|expected| expected.distance(fix) <= jump_m)
}

impl Receiver {
    /// Where the listener is, and the seconds since the fix before; or None if this fix is wild.
    pub fn fix(&mut self, seconds: f64, fix: Vec3, gps: Gps) -> Option<(Vec3, f64)> {
        let mut since = self.fixes.front().map_or(0.0, |(last, _)| seconds - last);
        if self.fixes.is_empty() || follows(&self.fixes, fix, gps.jump_m) {
            self.wild.clear();
            self.fixes.push_front((seconds, fix));
        } else {
            // The one before stays, since the two may be the start of a fast vehicle's track.
            if !follows(&self.wild, fix, gps.jump_m) {
                self.wild.truncate(1);
            }
            self.wild.push_front((seconds, fix));
            if self.wild.iter().skip(1).count() < CONVINCING - 1 {
                return None;
            }
            // The oldest was never vouched for.
            self.wild.pop_back();
            (self.fixes, since) = (std::mem::take(&mut self.wild), 0.0);
        }
        self.fixes.truncate(FIXES);
        let recent = self.fixes.iter().take_while(|(when, _)| seconds - when <= gps.smooth_s);
        let (sum, count) = recent.fold((Vec3::ZERO, 0.0), |(sum, count), (_, fix)| (sum + *fix, count + 1.0));
        Some((sum / count, since))
    }

    /// The circular mean of the last headings, in degrees.
    pub fn heading(&mut self, seconds: f64, degrees: f64) -> f64 {
        self.headings.push_front((seconds, (degrees % 360.0).to_radians()));
        self.headings.truncate(HEADINGS);
        let recent = self.headings.iter().take_while(|(when, _)| seconds - when < HEADING_S);
        let (sin, cos) =
            recent.fold((0.0, 0.0), |(sin, cos), (_, angle)| (sin + angle.sin(), cos + angle.cos()));
        f64::atan2(sin, cos).to_degrees()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// What comes of fixes along x, one a second.
    fn track(smooth_s: f64, fixes: &[f64]) -> Vec<Option<f64>> {
        let (mut receiver, gps) = (Receiver::default(), Gps { smooth_s, jump_m: 30.0, declination: 0.0 });
        fixes
            .iter()
            .zip(0..)
            .map(|(&x, second)| receiver.fix(f64::from(second), Vec3::X * x, gps).map(|(at, _)| at.x))
            .collect()
    }

    #[test]
    fn fixes_are_averaged_and_wild_ones_are_believed_only_when_five_agree() {
        assert_eq!(
            track(1.0, &[0.0, 4.0, 500.0, 8.0, 2.0]),
            [Some(0.0), Some(2.0), None, Some(8.0), Some(5.0)]
        );
        assert_eq!(track(0.0, &[0.0, 500.0, 900.0, -700.0, 300.0, 800.0, 40.0, 1.0])[1..7], [None; 6]);
        assert_eq!(
            track(0.0, &[0.0, 500.0, 501.0, 502.0, 503.0, 504.0, 505.0])[4..],
            [None, Some(504.0), Some(505.0)]
        );
        // A train, each of whose steps is a jump.
        assert_eq!(
            track(0.0, &[0.0, 50.0, 100.0, 150.0, 200.0, 250.0, 300.0])[5..],
            [Some(250.0), Some(300.0)]
        );
    }

    #[test]
    fn headings_either_side_of_south_average_to_south() {
        let mut receiver = Receiver::default();
        receiver.heading(0.0, 179.0);
        assert!((receiver.heading(0.1, -179.0).abs() - 180.0).abs() < 1e-9);
    }
}
