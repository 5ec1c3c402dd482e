//! Routes that will not reach what is to apply them.

use periphon_controller::Array;
use periphon_node::LONGEST_ROUTE_DELAY_S;
use periphon_show::{Audio, GainsOut, Routing, Show, Source, Stage};
use periphon_spatial::{MAX_DELAY_S, PannerSpec, Weights};

use super::{Kind, Warning, list, named};

pub fn warnings(show: &Show) -> Vec<Warning> {
    let mut messages = Vec::new();
    let is_served =
        |node: usize| show.gains_out.iter().any(|target| target.node.is_none_or(|own| own == node));
    let nodes = |pick: &dyn Fn(usize, bool) -> bool| {
        let picked = show.nodes.iter().enumerate().filter(|(index, node)| pick(*index, node.external));
        named("node", picked.map(|(_, node)| &node.name))
    };
    let sources = |pick: &dyn Fn(&Source) -> bool| {
        list("source", show.sources.iter().filter(|source| pick(source)).map(|source| source.id))
    };
    let any_target = |pick: &dyn Fn(&GainsOut) -> bool| show.gains_out.iter().any(pick);
    let any_external = show.nodes.iter().any(|node| node.external);

    if let Some(unserved) = nodes(&|node, external| external && !is_served(node)) {
        messages.push(format!("nothing is sent to external {unserved}; add a target to `gains_out`"));
    }
    if show.heal
        && !any_external
        && let Some(awaited) = nodes(&|node, _| is_served(node))
    {
        messages.push(format!(
            "once any node plays, `gains_out` pans round those that do not; if no Periphon node is to join as \
             {awaited}, write `nodes: {{NAME: {{external: true}}}}`"
        ));
    }
    if !show.gains_out.is_empty()
        && let Some(beds) = sources(&|source| matches!(source.routing, Routing::Bed(_)))
    {
        messages.push(format!(
            "`gains_out` leaves out beds, and so {beds}; give each channel a source of its own"
        ));
    }
    let streamed =
        sources(&|source| !matches!(source.audio, Audio::Local { .. }) && source.matrix_input().is_some());
    if any_external && let Some(streamed) = streamed {
        messages.push(format!(
            "external nodes get the routes of {streamed} but not the audio; where that comes by Dante or MADI, \
             write `local: INPUT`"
        ));
    }
    let delayed = sources(&|source| matches!(source.panner, PannerSpec::Precedence { .. }));
    if any_target(&|target| target.gain_path.is_some() && target.delay_path.is_none())
        && let Some(delayed) = &delayed
    {
        messages.push(format!(
            "a target of `gains_out` gets no delays, by which `precedence` places {delayed}; give it a `delay_path`"
        ));
    }
    let signed = sources(&|source| source.matrix_input().is_some() && has_negative_gains(&source.panner));
    if any_target(&|target| target.floor_db.is_some())
        && let Some(signed) = signed
    {
        messages.push(format!(
            "`unit: db` drops the sign of the negative gains of {signed}; use `weights: in-phase`, or `unit: linear`"
        ));
    }
    let inverted = show.speakers.iter().filter(|speaker| {
        let flips = speaker.dsp.iter().filter(|stage| matches!(stage, Stage::Invert)).count();
        let loses = |target: &GainsOut| {
            target.trims && target.floor_db.is_some() && target.node.is_none_or(|node| node == speaker.node)
        };
        speaker.invert != (flips % 2 == 1) && any_target(&loses)
    });
    if let Some(inverted) = named("speaker", inverted.map(|speaker| &speaker.name)) {
        messages
            .push(format!("`unit: db` cannot invert {inverted}; do that in the mixer, and remove `invert`"));
    }
    if let Some(late) = late_speakers(show, if delayed.is_some() { MAX_DELAY_S } else { 0.0 }) {
        messages.push(format!(
            "with `trims`, the delay to {late} can pass {} ms, where a node with no controller holds it; give such \
             a node `--show`, and turn `trims` off",
            LONGEST_ROUTE_DELAY_S * 1e3
        ));
    }
    messages.into_iter().map(|message| Kind::Routes.warn(message)).collect()
}

/// Those whose own delay and a panner's may be sent as a `/route` that is too long for a node.
fn late_speakers(show: &Show, panner_s: f64) -> Option<String> {
    let targets = || show.gains_out.iter().filter(|target| target.trims && target.gain_path.is_none());
    // The array is slow to build, and most shows have no such target.
    targets().next()?;
    let array = Array::new(show.clone());
    let late = show.speakers.iter().zip(&array.places).filter(|(speaker, place)| {
        let frames = array.nodes[place.node].setup.speakers[place.target].delay_frames;
        frames / f64::from(show.sample_rate) + panner_s > LONGEST_ROUTE_DELAY_S
            && targets().any(|target| target.node.is_none_or(|node| node == speaker.node))
    });
    named("speaker", late.map(|(speaker, _)| &speaker.name))
}

fn has_negative_gains(panner: &PannerSpec) -> bool {
    matches!(panner.gains(), PannerSpec::Ambisonic { weights, .. } if *weights != Weights::InPhase)
}
