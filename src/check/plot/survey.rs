//! A panner, measured on a grid of directions.

use periphon_spatial::{Layout, Pan, Panner, PannerSpec, Placement, from_aed};

/// The grid's step. Its rows run from the top down, and its columns from the left.
pub const STEP_DEG: f64 = 1.25;
pub const ROWS: usize = (180.0 / STEP_DEG) as usize + 1;
pub const COLUMNS: usize = (360.0 / STEP_DEG) as usize + 1;

/// A direction this near to what the speakers enclose counts as covered, so that a ring always has a row.
const COVERED_DEG: f64 = 0.6 * STEP_DEG;

/// A value for each point of the grid, row by row.
pub type Field = Vec<f64>;

#[derive(Default)]
pub struct Survey {
    pub power_db: Field,
    pub sum_db: Field,
    pub error_deg: Field,
    pub width_deg: Field,
    /// Whether the speakers enclose each direction.
    covered: Vec<bool>,
}

/// A field in brief. The mean is by area.
pub struct Figures {
    pub least: f64,
    pub mean: f64,
    pub most: f64,
}

impl Survey {
    pub fn new(layout: &Layout, spec: &PannerSpec, distance_m: f64) -> Self {
        let (panner, mut pan, mut survey) = (Panner::new(layout, spec), Pan::default(), Self::default());
        for index in 0..ROWS * COLUMNS {
            let direction = from_aed(180.0 - STEP_DEG * (index % COLUMNS) as f64, elevation_deg(index), 1.0);
            panner.pan(Placement::at(direction * distance_m), &mut pan);
            let verdict = layout.judge(&pan, direction);
            survey.power_db.push(verdict.power_db);
            survey.sum_db.push(verdict.sum_db);
            survey.error_deg.push(verdict.error_deg);
            survey.width_deg.push(verdict.width_deg);
            survey.covered.push(layout.shortfall_deg(direction * distance_m) < COVERED_DEG);
        }
        // Speakers that all stand at the listening point, or on one ray, may enclose no point of the grid.
        if !survey.covered.contains(&true) {
            survey.covered.fill(true);
        }
        survey
    }

    /// Sums up a field over the whole sphere, or only among the speakers.
    pub fn figures(&self, field: &Field, covered_only: bool) -> Figures {
        let (mut least, mut most, mut sum, mut whole) = (f64::MAX, f64::MIN, 0.0, 0.0);
        for (index, &value) in
            field.iter().enumerate().filter(|&(index, _)| self.covered[index] || !covered_only)
        {
            let area = elevation_deg(index).to_radians().cos();
            (least, most, sum, whole) = (least.min(value), most.max(value), sum + area * value, whole + area);
        }
        Figures { least, mean: sum / whole, most }
    }
}

fn elevation_deg(index: usize) -> f64 {
    90.0 - STEP_DEG * (index / COLUMNS) as f64
}
