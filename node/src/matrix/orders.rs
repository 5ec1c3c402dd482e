//! What an OSC message asks of a node with no controller.

use std::ops::RangeInclusive;

use periphon_dsp::gain_from_db;
use periphon_proto::osc::{ROUTE, ROUTE_DB, SILENCE_DB, number};
use rosc::OscMessage;

use crate::setup::LONGEST_ROUTE_DELAY_S;

/// +40 dB, the most that a show gives a source.
const LARGEST_GAIN: f64 = 100.0;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Order {
    /// With no delay, the route keeps the one that it has.
    Route {
        input: u32,
        output: u32,
        gain: f32,
        delay_ms: Option<f32>,
    },
    Clear,
}

/// Adds what a message asks to `orders`, or says what is wrong with it.
///
/// A value past its limit is held there and noted in `excess`, since refusing it would lose its whole bundle.
pub(super) fn parse(
    message: &OscMessage,
    orders: &mut Vec<Order>,
    excess: &mut Option<String>,
) -> Result<(), String> {
    let numbers: Option<Vec<f64>> = message.args.iter().map(number).collect();
    let numbers = numbers.ok_or("every argument must be a number")?;
    match (message.addr.as_str(), &numbers[..]) {
        (address @ (ROUTE | ROUTE_DB), &[input, output, level, ref rest @ ..]) if rest.len() < 2 => {
            let gain = match address {
                ROUTE => level,
                _ if level <= SILENCE_DB => 0.0,
                // A finite level must not overflow into a fault.
                _ if level.is_finite() => gain_from_db(level).min(f32::MAX).into(),
                _ => level,
            };
            let delay_ms = rest.first().map(|&ms| delay(ms, excess)).transpose()?;
            orders.push(Order::Route {
                input: port(input)?,
                output: port(output)?,
                gain: factor(gain, excess)?,
                delay_ms,
            });
        }
        ("/gains", &[input, ref gains @ ..]) if !gains.is_empty() => {
            for (&gain, output) in gains.iter().zip(1..) {
                orders.push(Order::Route {
                    input: port(input)?,
                    output,
                    gain: factor(gain, excess)?,
                    delay_ms: None,
                });
            }
        }
        // A button sends a number as it is pressed and zero as it is let go.
        ("/clear", [0.0]) => {}
        ("/clear", [] | [_]) => orders.push(Order::Clear),
        (ROUTE | ROUTE_DB, _) => {
            return Err("give an input, an output, a gain and perhaps a delay in ms".to_owned());
        }
        ("/gains", _) => return Err("give an input, then a gain for each output from the first".to_owned()),
        ("/clear", _) => return Err("it takes no arguments".to_owned()),
        _ => return Err(format!("a node takes {ROUTE}, {ROUTE_DB}, /gains and /clear")),
    }
    Ok(())
}

fn port(number: f64) -> Result<u32, String> {
    let whole = number.fract() == 0.0 && (1.0..=f64::from(u32::MAX)).contains(&number);
    whole.then_some(number as u32).ok_or_else(|| "inputs and outputs are whole numbers from 1".to_owned())
}

fn factor(gain: f64, excess: &mut Option<String>) -> Result<f32, String> {
    let rule = || format!("a gain must be within ±{LARGEST_GAIN}, which is +40 dB");
    held(gain, -LARGEST_GAIN..=LARGEST_GAIN, rule, excess)
}

fn delay(ms: f64, excess: &mut Option<String>) -> Result<f32, String> {
    let longest = LONGEST_ROUTE_DELAY_S * 1e3;
    held(ms, 0.0..=longest, || format!("a delay must be from 0 to {longest} ms"), excess)
}

fn held(
    value: f64,
    range: RangeInclusive<f64>,
    rule: impl FnOnce() -> String,
    excess: &mut Option<String>,
) -> Result<f32, String> {
    if !value.is_finite() {
        return Err(rule());
    }
    if !range.contains(&value) {
        excess.get_or_insert_with(rule);
    }
    Ok(value.clamp(*range.start(), *range.end()) as f32)
}
