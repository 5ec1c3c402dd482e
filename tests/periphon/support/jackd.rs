//! A real JACK server with the dummy driver, and clients that listen and speak to it.

use std::os::unix::process::CommandExt;
use std::process::{Child, Command, Stdio};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use jack::contrib::ClosureProcessHandler;
use jack::{AudioIn, AudioOut, Client, ClientOptions, Control, ProcessScope};
use nix::sys::signal::{Signal, kill};
use nix::unistd::Pid;

use super::eventually;

/// libjack serves one server at a time in a process.
static TURN: Mutex<()> = Mutex::new(());

pub struct Jackd {
    pub name: String,
    period: u32,
    child: Option<Child>,
    /// Kept, since closing one as another opens can hang libjack.
    client: Option<Client>,
    _turn: MutexGuard<'static, ()>,
}

/// Client names must differ between servers too, so each test process has its own.
pub fn unique(name: &str) -> String {
    format!("{name}{}", std::process::id())
}

impl Jackd {
    pub fn start() -> Self {
        Self::with_period(1024)
    }

    pub fn with_period(period: u32) -> Self {
        let turn = TURN.lock().unwrap_or_else(PoisonError::into_inner);
        let mut jackd =
            Self { name: unique("periphon-test"), period, child: None, client: None, _turn: turn };
        // SAFETY: the standard library locks the environment against its own readers, and libjack,
        // the only other reader here, is called only by the holder of TURN.
        unsafe { std::env::set_var("JACK_DEFAULT_SERVER", &jackd.name) };
        jackd.restart();
        jackd
    }

    pub fn restart(&mut self) {
        self.stop();
        let mut command = Command::new("jackd");
        command.args([
            "-n",
            &self.name,
            "-d",
            "dummy",
            "-r",
            "48000",
            "-p",
            &self.period.to_string(),
            "-P",
            "8",
        ]);
        command.env("JACK_NO_AUDIO_RESERVATION", "1").stdout(Stdio::null()).stderr(Stdio::null());
        // SAFETY: one system call between fork and exec. It ends the server if the test is killed.
        unsafe { command.pre_exec(|| Ok(nix::sys::prctl::set_pdeathsig(Signal::SIGTERM)?)) };
        self.child = Some(command.spawn().expect("jackd is installed; scripts/test sees to that"));
        self.client = Some(self.named("probe"));
    }

    pub fn stop(&mut self) {
        if self.child.is_some() {
            self.signal(Signal::SIGCONT);
            self.signal(Signal::SIGTERM);
        }
        self.child.take().map(|mut child| child.wait());
        self.client = None;
    }

    pub fn signal(&self, signal: Signal) {
        kill(Pid::from_raw(self.child.as_ref().unwrap().id() as i32), signal).unwrap();
    }

    pub fn client(&self) -> &Client {
        self.client.as_ref().unwrap()
    }

    pub fn named(&self, name: &str) -> Client {
        jack::set_logger(jack::LoggerType::None);
        eventually("jackd", || Client::new(&unique(name), ClientOptions::NO_START_SERVER).ok()).0
    }

    /// What a port is connected to.
    pub fn connections(&self, port: &str) -> Vec<String> {
        self.client().port_by_name(port).map(|port| port.get_connections()).unwrap_or_default()
    }

    /// Records ports. Also gives the time at which the server began each cycle, with its first frame.
    pub fn record(&self, ports: &[String], seconds: f64) -> (Vec<Vec<f32>>, Vec<(usize, f64)>) {
        let (client, frames) = (self.named("recorder"), (seconds * 48_000.0) as usize);
        let inputs: Vec<_> = (0..ports.len())
            .map(|n| client.register_port(&n.to_string(), AudioIn::default()).unwrap())
            .collect();
        let names: Vec<String> = inputs.iter().map(|port| port.name().unwrap()).collect();
        let take = Arc::new(Mutex::new((vec![Vec::new(); ports.len()], Vec::new())));
        let tape = Arc::clone(&take);
        let process = ClosureProcessHandler::new(move |_: &Client, scope: &ProcessScope| {
            let (channels, times) = &mut *tape.lock().unwrap();
            if inputs.iter().all(|port| port.connected_count() == Ok(1)) {
                let since = f64::from(scope.frames_since_cycle_start()) / 48_000.0;
                times.push((channels[0].len(), super::now() - since));
                channels
                    .iter_mut()
                    .zip(&inputs)
                    .for_each(|(channel, port)| channel.extend_from_slice(port.as_slice(scope)));
            }
            Control::Continue
        });
        let active = client.activate_async((), process).unwrap();
        ports
            .iter()
            .zip(&names)
            .for_each(|(from, to)| active.as_client().connect_ports_by_name(from, to).unwrap());
        eventually("the recording", || (take.lock().unwrap().0[0].len() >= frames).then_some(()));
        drop(active);
        std::mem::take(&mut take.lock().unwrap())
    }

    /// Loops samples on the port `NAME:out` until the result is dropped.
    pub fn speak(&self, name: &str, samples: Vec<f32>) -> impl Sized + use<> {
        let client = self.named(name);
        let (mut port, mut samples) =
            (client.register_port("out", AudioOut::default()).unwrap(), samples.into_iter().cycle());
        let process = ClosureProcessHandler::new(move |_: &Client, scope: &ProcessScope| {
            port.as_mut_slice(scope).fill_with(|| samples.next().unwrap());
            Control::Continue
        });
        client.activate_async((), process).unwrap()
    }
}

impl Drop for Jackd {
    fn drop(&mut self) {
        self.stop();
    }
}
