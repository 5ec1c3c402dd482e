//! A controller and its nodes as real processes.

use std::collections::HashMap;
use std::fs::File;
use std::io::{Read, Write};
use std::net::{TcpListener, TcpStream, UdpSocket};
use std::os::unix::process::CommandExt;
use std::path::Path;
use std::process::{Child, Command, ExitStatus, Stdio};
use std::sync::atomic::{AtomicU16, Ordering};

use nix::sys::signal::{Signal, kill};
use nix::unistd::Pid;
use rosc::{OscMessage, OscPacket, OscType};
use serde_json::{Value, json};
use tempfile::TempDir;

use super::audio::{Recording, noise, write_wav};
use super::{eventually, now, periphon, write_show};

/// Generous, since test machines stall.
pub const LATENCY_S: f64 = 0.4;
/// A simulated card that rides out such stalls.
pub const SIM: [&str; 4] = ["--backend", "sim", "--sim-latency-ms", "150"];

/// Below the range that the system hands out, so nothing takes it while a controller restarts.
pub fn free_port() -> u16 {
    static NEXT: AtomicU16 = AtomicU16::new(0);
    loop {
        let port =
            12_000 + (std::process::id() % 64) as u16 * 300 + NEXT.fetch_add(1, Ordering::Relaxed) % 300;
        if TcpListener::bind(("127.0.0.1", port)).is_ok() && UdpSocket::bind(("127.0.0.1", port)).is_ok() {
            return port;
        }
    }
}

/// A looping noise at an azimuth. Every site has the file.
pub fn noise_at(azimuth: i32) -> Value {
    json!([{"id": 1, "file": "noise.wav", "loop": true, "aed": [azimuth, 0, 2]}])
}

pub struct Site {
    folder: TempDir,
    running: HashMap<String, Child>,
    rates: HashMap<String, f64>,
    pub grpc: String,
    pub osc: String,
    pub http: String,
    /// Flags that `status` and nodes need to be let in.
    pub access: Vec<&'static str>,
}

impl Site {
    pub fn new(mut show: Value) -> Self {
        let folder = tempfile::tempdir().unwrap();
        let [grpc, osc, http] = ["grpc", "osc", "http"].map(|key| {
            let address = &mut show["listen"][key];
            *address =
                address.as_str().map_or_else(|| format!("127.0.0.1:{}", free_port()), str::to_owned).into();
            address.as_str().unwrap().to_owned()
        });
        show.as_object_mut().unwrap().entry("latency_ms").or_insert(json!(LATENCY_S * 1e3));
        write_wav(&folder.path().join("noise.wav"), &noise(4));
        write_show(folder.path(), show);
        Self { folder, running: HashMap::new(), rates: HashMap::new(), grpc, osc, http, access: Vec::new() }
    }

    pub fn path(&self) -> &Path {
        self.folder.path()
    }

    pub fn command(&self, args: &[&str]) -> Command {
        let mut command = periphon(self.path());
        command.args(args);
        command
    }

    pub fn spawn(&mut self, label: &str, mut command: Command) {
        let log =
            File::options().create(true).append(true).open(self.path().join(format!("{label}.log"))).unwrap();
        command.current_dir(self.path()).stdin(Stdio::null()).stdout(log.try_clone().unwrap()).stderr(log);
        // SAFETY: one system call between fork and exec. It ends the child if the test is killed.
        unsafe { command.pre_exec(|| Ok(nix::sys::prctl::set_pdeathsig(Signal::SIGKILL)?)) };
        assert!(self.running.insert(label.to_owned(), command.spawn().unwrap()).is_none());
    }

    pub fn controller(&mut self) {
        self.spawn("controller", self.command(&["controller", "show.yaml"]));
    }

    pub fn node_command(&self, name: &str, flags: &[&str]) -> Command {
        let mut command = self.command(&["node", "--name", name, "--controller", &self.grpc]);
        command.args(&self.access).args(flags);
        command
    }

    /// The command for a simulated node that records.
    pub fn sim_command(&mut self, name: &str, ppm: f64, flags: &[&str]) -> Command {
        self.rates.insert(name.to_owned(), 48_000.0 * (1.0 + ppm / 1e6));
        let mut command = self.node_command(name, flags);
        command.args([format!("--sim-drift-ppm={ppm}"), format!("--record={name}.wav")]);
        command
    }

    pub fn sim(&mut self, name: &str, ppm: f64) {
        let command = self.sim_command(name, ppm, &SIM);
        self.spawn(name, command);
    }

    /// Starts the controller and simulated nodes, and returns a time at which the show is sounding.
    pub fn play(&mut self, nodes: &[(&str, f64)]) -> f64 {
        self.controller();
        nodes.iter().for_each(|(name, ppm)| self.sim(name, *ppm));
        nodes.iter().for_each(|(name, _)| _ = self.until(name, "playing"));
        self.begun()
    }

    /// A time by which the show is sounding on the nodes that now play.
    pub fn begun(&self) -> f64 {
        eventually("the show to begin", || self.status()["seconds"].as_f64());
        now() + LATENCY_S + 0.3
    }

    pub fn pid(&self, label: &str) -> u32 {
        self.running[label].id()
    }

    /// Returns the time just before.
    pub fn signal(&self, label: &str, signal: Signal) -> f64 {
        let before = now();
        kill(Pid::from_raw(self.pid(label) as i32), signal).unwrap();
        before
    }

    pub fn end(&mut self, label: &str, signal: Signal) -> ExitStatus {
        self.signal(label, signal);
        let status =
            eventually("a process to end", || self.running.get_mut(label).unwrap().try_wait().unwrap());
        self.running.remove(label);
        status
    }

    /// Stops a node once it has played past `until`, and reads what it played.
    pub fn recording(&mut self, name: &str, until: f64) -> Recording {
        super::sleep(until + 0.1 - now());
        assert!(self.end(name, Signal::SIGTERM).success());
        Recording::read(&self.path().join(format!("{name}.wav")), self.rates[name])
    }

    /// Null if the controller does not answer.
    pub fn status(&self) -> Value {
        let output = self
            .command(&["status", "--json", "--controller", &self.grpc])
            .args(&self.access)
            .output()
            .unwrap();
        serde_json::from_slice(&output.stdout).unwrap_or_default()
    }

    pub fn node(&self, name: &str) -> Value {
        self.status()["nodes"]
            .as_array()
            .into_iter()
            .flatten()
            .find(|node| node["name"] == name)
            .cloned()
            .unwrap_or_default()
    }

    /// Returns the time at which the state was seen.
    #[track_caller]
    pub fn until(&self, name: &str, state: &str) -> f64 {
        eventually(&format!("{name} to be {state}"), || (self.node(name)["state"] == state).then(now))
    }

    pub fn log(&self, label: &str) -> String {
        std::fs::read_to_string(self.path().join(format!("{label}.log"))).unwrap()
    }

    #[track_caller]
    pub fn until_logged(&self, label: &str, words: &str) {
        eventually(&format!("`{words}` in {label}'s log"), || self.log(label).contains(words).then_some(()));
    }

    /// Returns the time just before.
    pub fn send(&self, address: &str, args: &[OscType]) -> f64 {
        let packet = rosc::encoder::encode(&OscPacket::Message(OscMessage {
            addr: address.into(),
            args: args.to_vec(),
        }));
        let before = now();
        UdpSocket::bind("127.0.0.1:0").unwrap().send_to(&packet.unwrap(), &self.osc).unwrap();
        before
    }

    pub fn turn(&self, source: u32, azimuth: f32) -> f64 {
        self.send(&format!("/source/{source}/aed"), &[azimuth.into(), 0.into(), 2.into()])
    }

    /// The whole answer to an HTTP request.
    pub fn get(&self, path: &str, headers: &str) -> String {
        let (mut stream, mut answer) = (TcpStream::connect(&self.http).unwrap(), String::new());
        write!(stream, "GET {path} HTTP/1.1\r\nHost: {}\r\nConnection: close\r\n{headers}\r\n", self.http)
            .unwrap();
        stream.read_to_string(&mut answer).unwrap();
        answer
    }

    /// A process's memory in kB, as the kernel counts it.
    pub fn memory_kb(&self, label: &str, kind: &str) -> u64 {
        let status = std::fs::read_to_string(format!("/proc/{}/status", self.pid(label))).unwrap();
        let line = status.lines().find(|line| line.starts_with(kind)).unwrap();
        line.split_whitespace().nth(1).unwrap().parse().unwrap()
    }
}

impl Drop for Site {
    fn drop(&mut self) {
        for (label, child) in &mut self.running {
            _ = child.kill();
            _ = child.wait();
            if std::thread::panicking() {
                let log = std::fs::read_to_string(self.folder.path().join(format!("{label}.log")));
                eprintln!("--- {label}\n{}", log.unwrap_or_default());
            }
        }
    }
}
