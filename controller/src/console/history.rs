//! The nodes' health over the last minutes, so that a page shows it as soon as it opens.

use std::collections::VecDeque;

use periphon_proto::NodeStatus;
use serde_json::{Value, json};

use super::round;

const KEPT_S: usize = 300;

/// For each second, the nodes' samples as the items of a JSON list.
#[derive(Default)]
pub(super) struct History(VecDeque<(u64, String)>);

impl History {
    pub fn is_due(&self, second: u64) -> bool {
        self.0.back().is_none_or(|(last, _)| *last < second)
    }

    pub fn add(&mut self, second: u64, nodes: &[NodeStatus]) {
        let sample = |node: &NodeStatus| -> Value {
            let [sync_error_us, margin_ms, dsp_load] = [node.sync_error_us, node.margin_ms, node.dsp_load]
                .map(|value| value.map(|value| round(value, 3)));
            json!({
                "second": second, "node": node.name, "state": node.state().name(),
                "sync_error_us": sync_error_us, "margin_ms": margin_ms, "dsp_load": dsp_load,
            })
        };
        self.0.push_back((
            second,
            nodes.iter().map(|node| sample(node).to_string()).collect::<Vec<_>>().join(","),
        ));
        self.0.drain(..self.0.len().saturating_sub(KEPT_S));
    }

    /// The message for the seconds from `next` on, if there are any. It moves `next` past them.
    pub fn since(&self, next: &mut u64) -> Option<String> {
        let new = self.0.range(self.0.partition_point(|(second, _)| second < next)..);
        *next = new.clone().next_back()?.0 + 1;
        let samples: Vec<&str> =
            new.map(|(_, samples)| samples.as_str()).filter(|samples| !samples.is_empty()).collect();
        Some(format!(r#"{{"type":"history","samples":[{}]}}"#, samples.join(",")))
    }
}
