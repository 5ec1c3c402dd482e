//! Maps of what a panner does in every direction, as SVG.

mod contour;
mod map;
mod marks;
mod survey;

use periphon_show::Show;
use periphon_spatial::PannerSpec;

use crate::drawing::{STYLE, escape};
use crate::screen::fixed;
use map::{Map, Scale};
use survey::{Field, Survey};

/// A map's size. It shows 360 by 180 degrees.
const MAP_WIDTH: f64 = 720.0;
const MAP_HEIGHT: f64 = 360.0;
/// The room that a map takes with its title, axes and legend.
const PANEL_WIDTH: f64 = 890.0;
const PANEL_HEIGHT: f64 = 485.0;

/// Draws `spec` on the show's main speakers, for a source at the array's radius.
pub fn plot(show: &Show, title: &str, spec: &PannerSpec) -> String {
    let layout = show.layout();
    let survey = Survey::new(&layout, spec, show.radius());
    let levels = |field: &Field| {
        let (all, here) = (survey.figures(field, false), survey.figures(field, true));
        if all.most - all.least < 0.05 {
            return format!("{} dB in every direction", fixed(all.mean, 1));
        }
        format!(
            "From {} to {} dB, with a mean of {} dB among the speakers",
            fixed(all.least, 1),
            fixed(all.most, 1),
            fixed(here.mean, 1)
        )
    };
    let angles = |field: &Field| {
        let (all, here) = (survey.figures(field, false), survey.figures(field, true));
        format!(
            "Mean {:.1}° and worst {:.1}° among the speakers; mean {:.1}° over the sphere",
            here.mean, here.most, all.mean
        )
    };
    let maps = [
        (
            "Loudness",
            "sum of the speakers' powers",
            &survey.power_db,
            Scale::LOUDNESS,
            levels(&survey.power_db),
        ),
        (
            "Direction error",
            "angle from the source to the energy vector rE",
            &survey.error_deg,
            Scale::ERROR,
            angles(&survey.error_deg),
        ),
        (
            "Bass level at the centre",
            "sum of the speakers' amplitudes",
            &survey.sum_db,
            Scale::BASS,
            levels(&survey.sum_db),
        ),
        ("Image width", "2 arccos |rE|", &survey.width_deg, Scale::WIDTH, angles(&survey.width_deg)),
    ];

    let (marks, unnamed) = marks::draw(show);
    let (width, height) = (2.0 * PANEL_WIDTH + 10.0, 2.0 * PANEL_HEIGHT + 125.0);
    let heading = escape(&format!("{title}: {spec}"));
    let count = layout.positions().len();
    let mut svg = format!(
        r##"<svg xmlns="http://www.w3.org/2000/svg" xmlns:xlink="http://www.w3.org/1999/xlink" width="{width}" height="{height}" viewBox="0 0 {width} {height}" font-size="12">
<title>{heading}</title><style>{STYLE}</style>
<defs><g id="axes">{axes}</g>
<g id="speakers">{marks}</g></defs>
<rect width="{width}" height="{height}" fill="#fff"/>
<text x="70" y="38" font-size="22" font-weight="bold">{heading}</text>
<text x="70" y="60" font-size="14" class="note">{count} main speaker{s}, seen from the listening point. The source is {radius} m away. The panner alone, before trims and alignment.</text>
"##,
        axes = map::axes(),
        s = if count == 1 { "" } else { "s" },
        radius = fixed(show.radius(), 2),
    );
    for (index, (name, meaning, field, scale, figures)) in maps.into_iter().enumerate() {
        let (x, y) = (70.0 + PANEL_WIDTH * (index % 2) as f64, 135.0 + PANEL_HEIGHT * (index / 2) as f64);
        let map = Map { name, meaning, figures, field, scale };
        svg += &format!("<g transform=\"translate({x} {y})\">{}</g>\n", map.draw());
    }
    svg + &format!(
        "<g transform=\"translate(76 {})\">{}</g>\n</svg>\n",
        height - 24.0,
        marks::key(show, unnamed)
    )
}

/// Where a direction lies on a map: the front in the middle, and the left on the left.
fn project(azimuth_deg: f64, elevation_deg: f64) -> (f64, f64) {
    (MAP_WIDTH * (0.5 - azimuth_deg / 360.0), MAP_HEIGHT * (0.5 - elevation_deg / 180.0))
}
