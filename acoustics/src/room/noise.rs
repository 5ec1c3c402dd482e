//! Where a decay sinks into a recording's noise, and how it would have gone on.

/// A decay is followed no nearer to the noise than this.
const ABOVE_NOISE_DB: f64 = 5.0;
/// A stretch is noise if it falls at less than this share of the pace at which the response came down to it.
const FLAT: f64 = 0.25;
/// A decay must span so many windows for its pace to be told.
const FEWEST_WINDOWS: usize = 8;

/// The end of what is heard of a decay.
#[derive(Clone, Copy, Debug)]
pub(super) struct Sinking {
    /// The index of the first power that is left out.
    pub end: usize,
    /// What that one would have been with no noise, and the factor from each to the next.
    pub power: f64,
    pub ratio: f64,
}

impl Sinking {
    /// The sum of the powers that would have followed.
    pub fn beyond(self) -> f64 {
        self.power / (1.0 - self.ratio)
    }
}

pub(super) fn db(ratio: f64) -> f64 {
    10.0 * ratio.max(1e-30).log10()
}

/// The line that fits some values best.
pub(super) struct Line {
    pub first: f64,
    pub slope: f64,
    /// The share of their variance that it explains.
    pub fit: f64,
}

pub(super) fn line(values: &[f64]) -> Option<Line> {
    let (count, middle) = (values.len() as f64, (values.len() as f64 - 1.0) / 2.0);
    let moment: f64 = (0..).zip(values).map(|(k, value)| (f64::from(k) - middle) * value).sum();
    let (slope, mean) = (12.0 * moment / (count * (count * count - 1.0)), values.iter().sum::<f64>() / count);
    let fit = slope * moment / values.iter().map(|value| (value - mean).powi(2)).sum::<f64>();
    (values.len() > 2).then_some(Line { first: mean - slope * middle, slope, fit })
}

fn mean_db(powers: &[f64]) -> f64 {
    db(powers.iter().sum::<f64>() / powers.len().max(1) as f64)
}

/// The level of the first stretch that has stopped falling, or else of the end. An edited file ends in a fade.
fn floor_db(powers: &[f64], window: usize) -> f64 {
    let envelope: Vec<f64> = powers.chunks_exact(window).map(mean_db).collect();
    let (count, peak) = (envelope.len(), envelope.iter().copied().fold(f64::MIN, f64::max));
    let plateau = (3..=14).find_map(|twentieths| {
        let (first, end) = (count * twentieths / 20, count * (twentieths + 6) / 20);
        let (own, level) = (line(&envelope[first..end])?, mean_db(&powers[first * window..end * window]));
        (-own.slope < FLAT * (peak - level) / end as f64).then_some(level)
    });
    plateau.unwrap_or_else(|| mean_db(&powers[powers.len() * 9 / 10..]))
}

/// For a power at each moment, smoothed over `window` of them, or over fewer if it falls too fast for that.
/// None if it has no decay to follow.
pub(super) fn sinking(powers: &[f64], window: usize) -> Option<Sinking> {
    let floor_db = floor_db(powers, window) + ABOVE_NOISE_DB;
    [1, 4, 16].into_iter().map(|share| window.div_ceil(share)).find_map(|window| {
        let envelope: Vec<f64> = powers.chunks_exact(window).map(mean_db).collect();
        // A few windows at a time, so that neither a gap before the tail nor a burst of noise is taken for the end.
        let last = envelope.windows(3).rposition(|levels| levels.iter().all(|&level| level > floor_db))? + 3;
        let own = line(&envelope[last / 2..last]).filter(|own| own.slope < 0.0 && last >= FEWEST_WINDOWS)?;
        let end_db = own.first + own.slope * ((last - last / 2) as f64 - 0.5);
        let [power, ratio] = [end_db, own.slope / window as f64].map(|db| 10f64.powf(db / 10.0));
        Some(Sinking { end: last * window, power, ratio }).filter(|sinking| sinking.ratio < 1.0)
    })
}
