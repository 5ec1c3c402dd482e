//! The status as Prometheus metrics.

use std::sync::atomic::Ordering::Relaxed;

use metrics::{Label, counter, describe_counter, describe_gauge, gauge};
use metrics_exporter_prometheus::PrometheusBuilder;
use periphon_proto::{NodeState, NodeStatus, SpeakerStatus};

use crate::{Handle, dis};

/// Each page has a recorder of its own, so a lost node's measurements vanish and do not go stale.
pub(super) fn render(handle: &Handle) -> String {
    let recorder = PrometheusBuilder::new().build_recorder();
    metrics::with_local_recorder(&recorder, || {
        let status = handle.status();
        status.nodes.iter().for_each(node);
        status.speakers.iter().for_each(speaker);
        let problems = status.advice.len() as f64;
        measure("periphon_problems", "Lines of advice that status has for the controller", &[], problems);
        let skips = handle.progress.skips.load(Relaxed);
        count(
            "periphon_engine_skips_total",
            "Times the controller fell behind and left audio out",
            &[],
            skips,
        );
        let [busy_ns, slowest_ns] =
            [&handle.progress.busy_ns, &handle.progress.slowest_ns].map(|ns| ns.load(Relaxed));
        count(
            "periphon_engine_busy_microseconds_total",
            "The time that planning has taken",
            &[],
            busy_ns / 1000,
        );
        measure(
            "periphon_engine_slowest_block_seconds",
            "The most that one block has taken",
            &[],
            slowest_ns as f64 * 1e-9,
        );
        for (outcome, packets) in [
            ("accepted", &handle.osc.accepted),
            ("unused", &handle.osc.unused),
            ("refused", &handle.osc.refused),
        ] {
            let labels = [Label::new("outcome", outcome)];
            count("periphon_osc_packets_total", "OSC packets received", &labels, packets.load(Relaxed));
        }
        if handle.array().show.world.dis.is_some() {
            simulation(&handle.dis);
        }
    });
    recorder.handle().render()
}

fn simulation(counts: &dis::Counts) {
    for (outcome, pdus) in [
        ("accepted", &counts.accepted),
        ("unused", &counts.unused),
        ("repeated", &counts.repeated),
        ("dropped", &counts.dropped),
        ("refused", &counts.refused),
    ] {
        count(
            "periphon_dis_pdus_total",
            "DIS PDUs received",
            &[Label::new("outcome", outcome)],
            pdus.load(Relaxed),
        );
    }
    measure("periphon_dis_entities", "Entities that are followed", &[], counts.entities.load(Relaxed) as f64);
    measure("periphon_dis_engines", "Engines that sound", &[], counts.engines.load(Relaxed) as f64);
}

fn node(node: &NodeStatus) {
    let labels = [Label::new("node", node.name.clone())];
    for state in [NodeState::Lost, NodeState::Syncing, NodeState::Playing] {
        let labels = [labels[0].clone(), Label::new("state", state.name())];
        measure(
            "periphon_node_state",
            "1 for the state that the node is in",
            &labels,
            (node.state() == state).into(),
        );
    }
    let gauges = [
        (
            "periphon_node_sync_error_seconds",
            "The node's own estimate of its error",
            node.sync_error_us,
            1e-6,
        ),
        ("periphon_node_drift_ppm", "How much faster its card runs than the timeline", node.drift_ppm, 1.0),
        ("periphon_node_round_trip_seconds", "The usual time that a ping takes", node.round_trip_us, 1e-6),
        ("periphon_node_buffer_margin_seconds", "How much later audio could have come", node.margin_ms, 1e-3),
        ("periphon_node_dsp_load_ratio", "The share of time that its audio thread works", node.dsp_load, 1.0),
        (
            "periphon_node_dsp_load_peak_ratio",
            "The same in its slowest recent cycle",
            node.dsp_load_peak,
            1.0,
        ),
    ];
    for (name, help, value, scale) in gauges {
        value.into_iter().for_each(|value| measure(name, help, &labels, value * scale));
    }
    count("periphon_node_underruns_total", "Times it faded out for want of audio", &labels, node.underruns);
    count("periphon_node_xruns_total", "Times its card missed a cycle", &labels, node.xruns);
    count("periphon_node_resyncs_total", "Times it broke off to find its place again", &labels, node.resyncs);
    measure(
        "periphon_node_problems",
        "Lines of advice that status has for it",
        &labels,
        node.advice.len() as f64,
    );
    count("periphon_node_losses_total", "Times it was lost", &labels, node.losses);
}

fn speaker(speaker: &SpeakerStatus) {
    // The exporter takes a backslash for the start of an escape that is already made.
    let labels =
        [Label::new("node", speaker.node.clone()), Label::new("speaker", speaker.name.replace('\\', r"\\"))];
    measure(
        "periphon_speaker_enabled",
        "0 once it is taken out of the array",
        &labels,
        speaker.enabled.into(),
    );
    measure(
        "periphon_speaker_peak_dbfs",
        "Its peak level, falling by 20 dB a second",
        &labels,
        speaker.peak_db,
    );
    measure(
        "periphon_speaker_limiting_db",
        "How far the limiter turns it down",
        &labels,
        speaker.limiting_db,
    );
}

fn measure(name: &'static str, help: &'static str, labels: &[Label], value: f64) {
    describe_gauge!(name, help);
    gauge!(name, labels.to_vec()).set(value);
}

fn count(name: &'static str, help: &'static str, labels: &[Label], value: u64) {
    describe_counter!(name, help);
    counter!(name, labels.to_vec()).absolute(value);
}
