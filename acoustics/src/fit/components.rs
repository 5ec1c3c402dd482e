//! The principal components of a set's levels.

use nalgebra::{DMatrix, DVector};

pub(super) const COMPONENTS: usize = 10;

/// A number for each component, in its standard deviations over the set.
pub(super) type Weights = [f64; COMPONENTS];

/// A component with less deviation than this, in decibels, is rounding error.
const LEAST_DB: f64 = 1e-3;

pub(super) struct Components {
    mean: DVector<f64>,
    /// A column for each component, strongest first, as long as its standard deviation.
    pub axes: DMatrix<f64>,
    /// A column for each direction.
    weights: DMatrix<f64>,
    /// What the components leave out. Without it, every direction would lose its fine detail.
    residual: DMatrix<f64>,
    /// Their share of the variance.
    pub explained: f64,
}

impl Components {
    /// From the levels of each direction.
    pub fn of(levels: Vec<DVector<f64>>) -> Self {
        let mut centred = DMatrix::from_columns(&levels);
        let mean = centred.column_mean();
        centred.column_iter_mut().for_each(|mut column| column -= &mean);
        let eigen = (&centred * centred.transpose() / levels.len() as f64).symmetric_eigen();
        let mut order: Vec<usize> = (0..mean.len()).collect();
        order.sort_by(|&a, &b| eigen.eigenvalues[b].total_cmp(&eigen.eigenvalues[a]));

        let mut axes = DMatrix::zeros(mean.len(), COMPONENTS);
        let mut weights = DMatrix::zeros(COMPONENTS, levels.len());
        for (k, &index) in order[..COMPONENTS].iter().enumerate() {
            let (axis, deviation) = (eigen.eigenvectors.column(index), eigen.eigenvalues[index].sqrt());
            if deviation > LEAST_DB {
                // The left ear's largest entry is positive. Over both ears, a symmetric head would make it a tie.
                let sign = axis[axis.rows(0, mean.len() / 2).iamax()].signum();
                axes.set_column(k, &(axis * sign * deviation));
                weights.set_row(k, &(axis.transpose() * &centred * (sign / deviation)));
            }
        }
        let residual = &centred - &axes * &weights;
        let explained = 1.0 - residual.norm_squared() / centred.norm_squared().max(f64::MIN_POSITIVE);
        Self { mean, axes, weights, residual, explained }
    }

    pub fn weights(&self, row: usize) -> Weights {
        std::array::from_fn(|k| self.weights[(k, row)])
    }

    /// A direction's levels, with `offsets` added to its weights.
    pub fn levels(&self, row: usize, offsets: &Weights) -> DVector<f64> {
        let weights = self.weights.column(row) + DVector::from_column_slice(offsets);
        &self.mean + &self.axes * weights + self.residual.column(row)
    }
}
