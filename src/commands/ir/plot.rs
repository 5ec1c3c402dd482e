//! A response's decay and reflections, as SVG.

use std::ops::Range;

use periphon_acoustics::Reflection;
use periphon_spatial::{round, to_aed};

use super::analyze::Findings;
use crate::drawing::{STYLE, escape};
use crate::screen::fixed;

const WIDTH: f64 = 480.0;
const HEIGHT: f64 = 260.0;
/// From the lowest octave to the highest.
const OCTAVE_COLOURS: [&str; 8] =
    ["#440154", "#46327e", "#365c8d", "#277f8e", "#1fa187", "#4ac16d", "#8fcb2e", "#d8b80f"];
const INK: &str = "#1a1a1a";
const MARK: &str = "#1f6fb2";
const FAINTEST_DB: f64 = -40.0;

/// One chart. Each axis runs from its range's start, at the left or the bottom, with a tick at every step.
struct Chart {
    x: Range<f64>,
    y: Range<f64>,
    svg: String,
}

impl Chart {
    fn new(
        title: &str,
        (x, x_ticks): (Range<f64>, Vec<(f64, String)>),
        (y, y_ticks): (Range<f64>, Vec<(f64, String)>),
    ) -> Self {
        let mut chart =
            Self { x, y, svg: format!(r#"<text y="-12" font-size="15" font-weight="bold">{title}</text>"#) };
        for (value, label) in x_ticks {
            let [x, _] = chart.place(value, 0.0);
            chart.svg += &format!(
                r##"<path d="M{x:.1} 0V{HEIGHT}" stroke="#ddd"/><text class="mid" x="{x:.1}" y="{}">{label}</text>"##,
                HEIGHT + 17.0
            );
        }
        for (value, label) in y_ticks {
            let [_, y] = chart.place(0.0, value);
            chart.svg += &format!(
                r##"<path d="M0 {y:.1}H{WIDTH}" stroke="#ddd"/><text class="end" x="-7" y="{:.1}">{label}</text>"##,
                y + 4.0
            );
        }
        chart
    }

    fn place(&self, x: f64, y: f64) -> [f64; 2] {
        let along = |range: &Range<f64>, value: f64| {
            ((value - range.start) / (range.end - range.start)).clamp(0.0, 1.0)
        };
        [WIDTH * along(&self.x, x), HEIGHT * (1.0 - along(&self.y, y))]
    }

    fn line(&mut self, points: impl IntoIterator<Item = (f64, f64)>, colour: &str, width: f64) {
        let points: String = points
            .into_iter()
            .map(|(x, y)| self.place(x, y))
            .map(|[x, y]| format!("{x:.1},{y:.1} "))
            .collect();
        self.svg +=
            &format!(r#"<polyline points="{points}" fill="none" stroke="{colour}" stroke-width="{width}"/>"#);
    }

    fn dot(&mut self, x: f64, y: f64, radius: f64, colour: &str) {
        let [x, y] = self.place(x, y);
        self.svg += &format!(
            r#"<circle cx="{x:.1}" cy="{y:.1}" r="{radius:.1}" fill="{colour}" fill-opacity="0.75"/>"#
        );
    }

    fn label(&mut self, x: f64, y: f64, text: &str) {
        let [x, y] = self.place(x, y);
        self.svg += &format!(r#"<text class="mid note" x="{x:.1}" y="{:.1}">{text}</text>"#, y - 9.0);
    }
}

fn axis(from: f64, to: f64, steps: u32, unit: &str) -> (Range<f64>, Vec<(f64, String)>) {
    let tick = |step: u32| from + (to - from) * f64::from(step) / f64::from(steps);
    (from..to, (0..=steps).map(tick).map(|value| (value, format!("{}{unit}", round(value, 2)))).collect())
}

/// The next of 1, 2 and 5 times a power of ten.
fn round_up(value: f64) -> f64 {
    let decade = 10f64.powf(value.log10().floor());
    [1.0, 2.0, 5.0]
        .into_iter()
        .map(|factor| factor * decade)
        .find(|round| *round >= value)
        .unwrap_or(10.0 * decade)
}

fn decay(findings: &Findings) -> Chart {
    let seconds = round_up((findings.whole.curve_db.len() as f64 / 1e3).max(0.1));
    let mut chart = Chart::new(
        "Energy still to come, in each octave and in all",
        axis(0.0, seconds, 5, " s"),
        axis(-60.0, 0.0, 6, " dB"),
    );
    let octaves =
        findings.octaves.iter().zip(OCTAVE_COLOURS).map(|((_, decay), colour)| (decay, colour, 1.2));
    for (decay, colour, width) in octaves.chain([(&findings.whole, INK, 2.2)]) {
        let points = (0..).zip(&decay.curve_db).map(|(ms, &db)| (f64::from(ms) / 1e3, db));
        chart.line(points.step_by(seconds.ceil() as usize).take_while(|&(_, db)| db > -60.0), colour, width);
    }
    chart
}

fn times(findings: &Findings) -> Chart {
    let times = findings
        .octaves
        .iter()
        .zip(0..)
        .filter_map(|((_, decay), index)| Some((index, decay.rt30_s.or(decay.rt20_s)?)));
    let longest = times.clone().fold(0.1, |longest, (_, seconds)| seconds.max(longest));
    let ticks =
        (0..).zip(&findings.octaves).map(|(index, (hz, _))| (f64::from(index), hz.to_string())).collect();
    let mut chart = Chart::new(
        "Decay time by octave, in Hz",
        (-0.5..7.5, ticks),
        axis(0.0, round_up(1.15 * longest), 5, " s"),
    );
    chart.line(times.clone().map(|(index, seconds)| (index as f64, seconds)), "#999", 1.2);
    for (index, seconds) in times {
        chart.dot(index as f64, seconds, 5.0, OCTAVE_COLOURS[index]);
        chart.label(index as f64, seconds, &fixed(seconds, 2));
    }
    chart
}

fn arrivals(findings: &Findings) -> impl Iterator<Item = (&Reflection, &str)> {
    findings.reflections.iter().map(|found| (found, MARK)).chain([(&findings.direct, INK)])
}

fn echogram(findings: &Findings) -> Chart {
    let mut chart = Chart::new(
        "Reflections, against the direct sound",
        axis(0.0, 200.0, 5, " ms"),
        axis(FAINTEST_DB, 10.0, 5, " dB"),
    );
    if let Some(ms) = findings.mixing_ms {
        chart.line([(ms, FAINTEST_DB), (ms, 5.0)], "#d9822b", 1.0);
        chart.label(ms, 4.5, "mixed");
    }
    for (arrival, colour) in arrivals(findings) {
        chart.line([(arrival.ms, FAINTEST_DB), (arrival.ms, arrival.level_db)], colour, 1.2);
        chart.dot(arrival.ms, arrival.level_db, 3.0, colour);
    }
    chart
}

fn directions(findings: &Findings) -> Chart {
    let mut chart = Chart::new(
        "Where they come from, with left on the left",
        axis(180.0, -180.0, 4, "°"),
        axis(-90.0, 90.0, 4, "°"),
    );
    for (arrival, colour) in arrivals(findings) {
        let [azimuth, elevation, _] = to_aed(arrival.direction);
        chart.dot(azimuth, elevation, 2.0 + (arrival.level_db - FAINTEST_DB).max(0.0) / 6.0, colour);
    }
    chart
}

pub fn plot(title: &str, findings: &Findings) -> String {
    let charts = [decay, times, echogram, directions].map(|chart| chart(findings));
    let placed = (0..).zip(charts).map(|(index, chart)| {
        format!(
            "<g transform=\"translate({} {})\">{}</g>\n",
            75 + 570 * (index % 2),
            90 + 335 * (index / 2),
            chart.svg
        )
    });
    format!(
        "<svg xmlns=\"http://www.w3.org/2000/svg\" viewBox=\"0 0 1160 730\" width=\"1160\" height=\"730\" font-size=\"12\">\n\
         <style>{STYLE}</style><rect width=\"1160\" height=\"730\" fill=\"#fff\"/>\n\
         <text x=\"75\" y=\"40\" font-size=\"22\">{}</text>\n{}</svg>\n",
        escape(title),
        placed.collect::<String>()
    )
}
