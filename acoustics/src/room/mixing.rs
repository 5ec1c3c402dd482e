//! When single reflections give way to a diffuse tail, by Stewart's method: where the kurtosis falls fastest.

use super::BFormat;

const WINDOW_MS: f64 = 30.0;
/// The search begins once the direct sound has left the window.
const EARLIEST_MS: f64 = 5.0;
const SEARCH_MS: f64 = 200.0;
const MARGIN_MS: f64 = 2.0;

impl BFormat {
    /// From the direct sound. None if the response is too short, or has nothing there.
    pub fn mixing_ms(&self) -> Option<f64> {
        let (window, first) = (self.span(WINDOW_MS), self.span(EARLIEST_MS));
        let samples = self.channels[0].get(self.direct() + first..)?;
        // The sums of the first four powers, from each frame on.
        let mut sums = vec![[0.0; 4]];
        for &sample in samples[..samples.len().min(self.span(SEARCH_MS) + window)].iter().rev() {
            let after = sums[sums.len() - 1];
            sums.push(std::array::from_fn(|k| after[k] + f64::from(sample).powi(k as i32 + 1)));
        }
        sums.reverse();
        let kurtosis = sums.windows(window + 1).map(|sums| {
            let [mean, second, third, fourth] =
                [0, 1, 2, 3].map(|k| (sums[0][k] - sums[window][k]) / window as f64);
            let variance = second - mean * mean;
            let moment = fourth - 4.0 * mean * third + 6.0 * mean * mean * second - 3.0 * mean.powi(4);
            if variance > 1e-7 * sums[0][1] / window as f64 {
                moment / (variance * variance) - 3.0
            } else {
                0.0
            }
        });
        let kurtosis: Vec<f64> = kurtosis.collect();
        let falls = kurtosis.windows(2).map(|pair| pair[1] - pair[0]).enumerate();
        let (frame, _) = falls.filter(|(_, fall)| *fall < 0.0).min_by(|a, b| a.1.total_cmp(&b.1))?;
        Some(self.ms(first + frame) + MARGIN_MS)
    }
}

/// One time for a whole room: the latest that is no outlier, since too late does less harm than too early.
pub(super) fn latest_usual(mut times: Vec<f64>) -> Option<f64> {
    times.sort_by(f64::total_cmp);
    let [low, high] = [1, 3].map(|quarters| times.get(times.len() * quarters / 4).copied());
    let fence = high? + 1.5 * (high? - low?);
    times.into_iter().rfind(|&time| time <= fence)
}
