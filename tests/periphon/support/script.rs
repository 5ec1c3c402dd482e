//! Shows rendered under written control, where every time is exact.

use serde_json::{Value, json};
use tempfile::TempDir;

use super::audio::{RATE, read_wav, write_wav};
use super::{periphon, stderr, write_show};

pub struct Studio(pub TempDir);

impl Studio {
    /// Its speakers are a quad, unless the show has others. `in.wav` holds `file`.
    pub fn new(mut show: Value, file: &[f32]) -> Self {
        let folder = tempfile::tempdir().unwrap();
        show.as_object_mut().unwrap().entry("speakers").or_insert(super::quad("abab"));
        write_wav(&folder.path().join("in.wav"), file);
        write_show(folder.path(), show);
        Self(folder)
    }

    pub fn try_render(&self, seconds: f64, flags: &[&str]) -> std::process::Output {
        let mut command = periphon(self.0.path());
        command
            .args(["render", "show.yaml", "-o", "out.wav", "--seconds", &seconds.to_string()])
            .args(flags)
            .output()
            .unwrap()
    }

    #[track_caller]
    pub fn render(&self, seconds: f64, flags: &[&str]) -> Vec<Vec<f32>> {
        let output = self.try_render(seconds, flags);
        assert!(output.status.success(), "{}", stderr(&output));
        read_wav(&self.0.path().join("out.wav"))
    }

    /// Each step is a frame and its messages, which semicolons part.
    #[track_caller]
    pub fn perform(&self, seconds: f64, steps: &[(usize, impl AsRef<str>)]) -> Vec<Vec<f32>> {
        self.perform_with(seconds, steps, &[])
    }

    #[track_caller]
    pub fn perform_with(
        &self,
        seconds: f64,
        steps: &[(usize, impl AsRef<str>)],
        flags: &[&str],
    ) -> Vec<Vec<f32>> {
        let word = |word: &str| word.parse::<f64>().map_or(json!(word), Value::from);
        let mut text = json!({"format": "periphon-control", "version": 1}).to_string();
        for (frame, messages) in steps {
            let messages: Value = messages
                .as_ref()
                .split("; ")
                .map(|line| line.split(' ').map(word).collect::<Value>())
                .collect();
            text += &format!("\n{}", json!({"seconds": *frame as f64 / RATE, "messages": messages}));
        }
        std::fs::write(self.0.path().join("control.jsonl"), text).unwrap();
        self.render(seconds, &[&["--control", "control.jsonl"], flags].concat())
    }
}

/// The direction of the sound on a quad at a frame, in degrees, for a source that plays a constant.
pub fn azimuth(out: &[Vec<f32>], frame: usize) -> f64 {
    let [fl, fr, rl, rr] = [0, 1, 2, 3].map(|channel| f64::from(out[channel][frame]));
    (fl - fr + rl - rr).atan2(fl + fr - rl - rr).to_degrees()
}
