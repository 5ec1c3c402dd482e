//! The arguments that name a B-format response.

use std::path::PathBuf;

use periphon_acoustics::BFormat;

use crate::failure::{Failure, Outcome};

#[derive(clap::Args)]
pub struct Response {
    /// A B-format impulse response: one file of four channels, or four of one
    #[arg(value_name = "FILE", required = true)]
    pub files: Vec<PathBuf>,
    /// The order and the scaling of its channels [default: ambix, or fuma for a .amb file]
    #[arg(long, value_parser = ["ambix", "fuma"], ignore_case = true)]
    format: Option<String>,
}

impl Response {
    /// At its own rate, unless another is given.
    pub fn load(&self, sample_rate: Option<u32>) -> Outcome<BFormat> {
        let fuma = self.format.as_ref().map(|format| format.eq_ignore_ascii_case("fuma"));
        periphon_show::load_response(&self.files, fuma, sample_rate).map_err(Failure::Input)
    }
}
