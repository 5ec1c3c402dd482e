//! Routes that will not reach what is to apply them.

use periphon_controller::Array;
use periphon_node::LONGEST_ROUTE_DELAY_S;
use periphon_show::{Audio, GainsOut, Routing, Show, Source, Stage};
use periphon_spatial::{MAX_DELAY_S, PannerSpec, Weights};

use super::{Kind, Warning, list};

pub fn warnings(show: &Show) -> Vec<Warning> {
    let mut messages = Vec::new();
    let is_served =
        |node: usize| show.gains_out.iter().any(|target| target.node.is_none_or(|own| own == node));
    let nodes = |pick: &dyn Fn(usize, bool) -> bool| -> Vec<String> {
        let picked = show.nodes.iter().enumerate().filter(|(index, node)| pick(*index, node.external));
        picked.map(|(_, node)| format!("`{}`", node.name)).collect()
    };
    let sources = |pick: &dyn Fn(&Source) -> bool| -> Vec<u32> {
        show.sources.iter().filter(|source| pick(source)).map(|source| source.id).collect()
    };
    let any_target = |pick: &dyn Fn(&GainsOut) -> bool| show.gains_out.iter().any(pick);

    let unserved = nodes(&|node, external| external && !is_served(node));
    if !unserved.is_empty() {
        messages.push(format!(
            "nothing is sent to external {}; add a target to `gains_out`",
            list("node", &unserved)
        ));
    }
    let awaited = nodes(&|node, external| !external && is_served(node));
    if show.heal && !awaited.is_empty() && !show.nodes.iter().any(|node| node.external) {
        messages.push(format!(
            "once any node plays, `gains_out` pans round those that do not; if no Periphon node is to join as {}, \
             write `nodes: {{NAME: {{external: true}}}}`",
            list("node", &awaited)
        ));
    }
    let beds = sources(&|source| matches!(source.routing, Routing::Bed(_)));
    if !beds.is_empty() && !show.gains_out.is_empty() {
        messages.push(format!(
            "`gains_out` leaves out beds, and so {}; give each channel a source of its own",
            list("source", &beds)
        ));
    }
    let streamed =
        sources(&|source| !matches!(source.audio, Audio::Local { .. }) && source.matrix_input().is_some());
    if !streamed.is_empty() && show.nodes.iter().any(|node| node.external) {
        messages.push(format!(
            "external nodes get the routes of {} but not the audio; where that comes by Dante or MADI, write \
             `local: INPUT`",
            list("source", &streamed)
        ));
    }
    let delayed = sources(&|source| matches!(source.panner, PannerSpec::Precedence { .. }));
    if !delayed.is_empty() && any_target(&|target| target.gain_path.is_some() && target.delay_path.is_none())
    {
        messages.push(format!(
            "a target of `gains_out` gets no delays, by which `precedence` places {}; give it a `delay_path`",
            list("source", &delayed)
        ));
    }
    let signed = sources(&|source| source.matrix_input().is_some() && has_negative_gains(&source.panner));
    if !signed.is_empty() && any_target(&|target| target.floor_db.is_some()) {
        messages.push(format!(
            "`unit: db` drops the sign of the negative gains of {}; use `weights: in-phase`, or `unit: linear`",
            list("source", &signed)
        ));
    }
    let inverted = show.speakers.iter().filter(|speaker| {
        let flips = speaker.dsp.iter().filter(|stage| matches!(stage, Stage::Invert)).count();
        let loses = |target: &GainsOut| {
            target.trims && target.floor_db.is_some() && target.node.is_none_or(|node| node == speaker.node)
        };
        speaker.invert != (flips % 2 == 1) && any_target(&loses)
    });
    let inverted: Vec<String> = inverted.map(|speaker| format!("`{}`", speaker.name)).collect();
    if !inverted.is_empty() {
        messages.push(format!(
            "`unit: db` cannot invert {}; do that in the mixer, and remove `invert`",
            list("speaker", &inverted)
        ));
    }
    let late = late_speakers(show, if delayed.is_empty() { 0.0 } else { MAX_DELAY_S });
    if !late.is_empty() {
        messages.push(format!(
            "with `trims`, the delay to {} can pass {} ms, where a node with no controller holds it; give such a \
             node `--show`, and turn `trims` off",
            list("speaker", &late),
            LONGEST_ROUTE_DELAY_S * 1e3
        ));
    }
    messages.into_iter().map(|message| Kind::Routes.warn(message)).collect()
}

/// Those whose own delay and a panner's may be sent as a `/route` that is too long for a node.
fn late_speakers(show: &Show, panner_s: f64) -> Vec<String> {
    let targets = || show.gains_out.iter().filter(|target| target.trims && target.gain_path.is_none());
    if targets().next().is_none() {
        return Vec::new();
    }
    let array = Array::new(show.clone());
    let late = show.speakers.iter().zip(&array.places).filter(|(speaker, place)| {
        let frames = array.nodes[place.node].setup.speakers[place.target].delay_frames;
        frames / f64::from(show.sample_rate) + panner_s > LONGEST_ROUTE_DELAY_S
            && targets().any(|target| target.node.is_none_or(|node| node == speaker.node))
    });
    late.map(|(speaker, _)| format!("`{}`", speaker.name)).collect()
}

fn has_negative_gains(panner: &PannerSpec) -> bool {
    matches!(panner.gains(), PannerSpec::Ambisonic { weights, .. } if *weights != Weights::InPhase)
}
