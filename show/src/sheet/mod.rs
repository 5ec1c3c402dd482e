//! The cells and numbers of a spreadsheet, whether it lists speakers or a map.

pub mod grid;
pub mod number;
