//! `periphon gains`

use std::io::{self, BufRead, BufReader, BufWriter, Read, Write};
use std::path::PathBuf;
use std::sync::Arc;

use periphon_controller::{Aim, Array, Recipe, Rig};
use periphon_proto::printable;
use periphon_show::Routing;
use periphon_spatial::{Pan, Vec3};

use crate::failure::{Failure, Outcome};

const LONGEST_LINE: u64 = 4096;

#[derive(clap::Args)]
pub struct Args {
    /// The show file
    show: PathBuf,
    /// As written in a show: `cube`, or '{type: ambisonic, order: 5}'
    #[arg(long, default_value = "vbap")]
    panner: String,
}

pub fn run(args: &Args) -> Outcome {
    let show = periphon_show::load(&args.show)?;
    let array = Arc::new(Array::new(show));
    let recipe = Recipe {
        panner: periphon_show::parse_panner(&args.panner)?,
        routing: Arc::new(Routing::Point),
        wide: false,
    };
    let placer = Rig::whole(&array).build(&recipe);
    let outputs: Vec<u32> = array.places.iter().map(|place| place.output()).collect();

    let (mut input, mut out) = (BufReader::new(io::stdin()), BufWriter::new(io::stdout().lock()));
    let (mut line, mut pan) = (Vec::new(), Pan::default());
    for number in 1.. {
        // A program on the other end of a pipe may be waiting for the last answer.
        if input.buffer().is_empty() {
            out.flush()?;
        }
        line.clear();
        if input.by_ref().take(LONGEST_LINE).read_until(b'\n', &mut line)? == 0 {
            break;
        }
        let Some(position) = position(&line).map_err(|text| misread(number, &text))? else { continue };
        placer.place(Aim::at(position), std::slice::from_mut(&mut pan));
        let spread = |values: &[f32], scale: f32| {
            let value =
                |output: &u32| pan.speakers.binary_search(output).ok().and_then(|index| values.get(index));
            outputs
                .iter()
                .map(|output| value(output).map_or(0.0, |value| value * scale))
                .collect::<Vec<f32>>()
        };
        writeln!(
            out,
            r#"{{"gains": {:?}, "delays_ms": {:?}}}"#,
            spread(&pan.gains, 1.0),
            spread(&pan.delays_s, 1e3)
        )?;
    }
    Ok(out.flush()?)
}

/// The position on a line, none on a blank line or a comment, or else the line as text.
fn position(line: &[u8]) -> Result<Option<Vec3>, String> {
    let whole = String::from_utf8_lossy(line);
    let text = whole.trim_start_matches('\u{feff}').split('#').next().unwrap_or_default();
    // One kind of separator to a line, so that the decimal commas of `1,5 2` are not read as three numbers.
    let separator = [';', ','].into_iter().find(|&mark| text.contains(mark));
    let words: Vec<&str> = separator
        .map_or_else(|| text.split_whitespace().collect(), |mark| text.split(mark).map(str::trim).collect());
    let numbers: Option<Vec<f64>> =
        words.iter().map(|word| word.parse().ok().filter(|x: &f64| x.is_finite())).collect();
    match numbers.as_deref().filter(|_| line.len() < LONGEST_LINE as usize) {
        Some([]) => Ok(None),
        Some(&[x, y, z]) => Ok(Some(Vec3::new(x, y, z))),
        _ => Err(whole.trim().chars().take(60).collect()),
    }
}

fn misread(number: usize, text: &str) -> Failure {
    Failure::Input(format!(
        "standard input, line {number}: `{}` is not a position\n  \
         help: write three finite numbers in metres, right, front and up, with decimal points: `-1.5 2 0`",
        printable(text)
    ))
}
