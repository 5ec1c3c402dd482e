//! Arithmetic that the standard library lacks.

/// The middle value, or the higher of the two in the middle. None if there are none.
pub fn median(values: impl IntoIterator<Item = f64>) -> Option<f64> {
    let mut values: Vec<f64> = values.into_iter().collect();
    let middle = values.len() / 2;
    (!values.is_empty()).then(|| *values.select_nth_unstable_by(middle, f64::total_cmp).1)
}

/// To so many decimal places, with no minus sign on a zero.
pub fn round(value: f64, places: i32) -> f64 {
    let scale = 10f64.powi(places);
    (value * scale).round() / scale + 0.0
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_median_of_an_even_count_is_one_of_the_values() {
        assert_eq!([median([9.0, 1.0, 4.0, 2.0]), median([3.0]), median([])], [Some(4.0), Some(3.0), None]);
    }

    #[test]
    fn what_rounds_to_zero_has_no_sign() {
        assert_eq!([round(-0.004, 2), round(-1.256, 2)].map(|value| value.to_string()), ["0", "-1.26"]);
    }
}
