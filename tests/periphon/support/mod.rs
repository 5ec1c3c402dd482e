pub mod audio;
pub mod jackd;
pub mod mock_room;
pub mod osc;
pub mod script;
pub mod site;

use std::path::Path;
use std::process::{Command, Output};
use std::time::{Duration, Instant};

use serde_json::{Value, json};

/// The program under test. `PERIPHON` names another build of it.
pub fn binary() -> String {
    std::env::var("PERIPHON").unwrap_or_else(|_| env!("CARGO_BIN_EXE_periphon").to_owned())
}

/// The program, untouched by the environment of whoever runs the tests.
pub fn periphon(folder: &Path) -> Command {
    let mut command = Command::new(binary());
    command.current_dir(folder).env_remove("PERIPHON_TOKEN").env_remove("PERIPHON_LOG");
    command
}

/// A command as run by another, such as `taskset`.
pub fn under(wrapper: &[&str], command: &Command) -> Command {
    let mut outer = Command::new(wrapper[0]);
    outer.args(&wrapper[1..]).arg(command.get_program()).args(command.get_args());
    outer
}

pub fn stderr(output: &Output) -> String {
    String::from_utf8_lossy(&output.stderr).into_owned()
}

/// Checks that a command failed with this status and these words.
#[track_caller]
pub fn assert_fails(output: &Output, status: i32, words: &[&str]) {
    let said = stderr(output);
    assert_eq!(output.status.code(), Some(status), "{said}");
    assert!(
        words.iter().all(|word| said.contains(word)) && !said.contains("panicked"),
        "{words:?} not all in:\n{said}"
    );
}

/// Front left, front right, rear left and rear right, on the nodes that these letters name.
pub fn quad(nodes: &str) -> Value {
    let speaker = |((name, azimuth), node): ((&str, i32), char)| json!({"name": name, "aed": [azimuth, 0, 2], "node": node});
    [("fl", 45), ("fr", -45), ("rl", 135), ("rr", -135)].into_iter().zip(nodes.chars()).map(speaker).collect()
}

/// Writes show.yaml, with `version` filled in.
pub fn write_show(folder: &Path, mut show: Value) {
    show["version"] = 1.into();
    std::fs::write(folder.join("show.yaml"), show.to_string()).unwrap();
}

/// Callers sleep until a moment, which on a slow machine may have passed.
pub fn sleep(seconds: f64) {
    std::thread::sleep(Duration::from_secs_f64(seconds.max(0.0)));
}

/// Polls until there is a value. The patience is only a bound: nothing is judged by it.
#[track_caller]
pub fn eventually<T>(what: &str, mut probe: impl FnMut() -> Option<T>) -> T {
    let deadline = Instant::now() + Duration::from_secs(30);
    loop {
        if let Some(value) = probe() {
            return value;
        }
        assert!(Instant::now() < deadline, "gave up waiting for {what}");
        sleep(0.05);
    }
}

/// The time in seconds on the clock that recordings are addressed by.
pub fn now() -> f64 {
    periphon_clock::host::monotonic_ns() as f64 / 1e9
}
