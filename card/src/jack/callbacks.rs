//! What runs on JACK's own threads.

use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicU32};
use std::sync::{Arc, Mutex};

use jack::{AudioIn, AudioOut, Client, ClientStatus, Control, Frames, MidiIn, Port, PortId, ProcessScope};
use periphon_clock::{Cycle, host};
use rtrb::Consumer;

use crate::{Capture, MOST_CHANNELS, Midi, Playback, lock};

/// One of a node's ports, by its number.
#[derive(Clone, Copy, Debug)]
pub(super) enum Wanted {
    Out(u32),
    In(u32),
}

impl Wanted {
    pub fn name(self) -> String {
        match self {
            Self::Out(channel) => format!("out_{channel}"),
            Self::In(number) => format!("in_{number}"),
        }
    }
}

/// A port on its way to the audio thread.
pub(super) enum Made {
    Out(Port<AudioOut>),
    In(u32, Port<AudioIn>),
}

/// What the callbacks and the tender tell each other.
#[derive(Debug, Default)]
pub(super) struct Shared {
    pub gone: AtomicBool,
    pub xrun: AtomicBool,
    pub freewheeling: AtomicBool,
    pub unplugged: AtomicBool,
    pub ports_changed: AtomicBool,
    /// The ports registered since the tender last looked. The audio thread never takes this lock.
    pub new_ports: Mutex<Vec<String>>,
    /// The ports that are still to be made. The audio thread never takes this lock either.
    pub wanted: Mutex<Vec<Wanted>>,
    pub cycles: AtomicU32,
    pub period: AtomicU32,
    pub latency: AtomicU32,
}

pub(super) struct Notices {
    pub shared: Arc<Shared>,
    pub sample_rate: u32,
}

impl jack::NotificationHandler for Notices {
    // SAFETY: one atomic store, which is safe even in a signal handler.
    unsafe fn shutdown(&mut self, _: ClientStatus, _: &str) {
        self.shared.gone.store(true, Relaxed);
    }

    fn freewheel(&mut self, _: &Client, freewheeling: bool) {
        self.shared.freewheeling.store(freewheeling, Relaxed);
    }

    fn sample_rate(&mut self, _: &Client, sample_rate: Frames) -> Control {
        self.shared.gone.fetch_or(sample_rate != self.sample_rate, Relaxed);
        Control::Continue
    }

    fn port_registration(&mut self, client: &Client, id: PortId, registered: bool) {
        let name = registered.then(|| client.port_by_id(id)?.name().ok()).flatten();
        lock(&self.shared.new_ports).extend(name);
        self.shared.ports_changed.store(true, Relaxed);
    }

    fn xrun(&mut self, _: &Client) -> Control {
        self.shared.xrun.store(true, Relaxed);
        Control::Continue
    }
}

/// Turns JACK's view of time into [`Cycle`]s.
struct Timekeeper {
    shared: Arc<Shared>,
    frame: i64,
}

impl Timekeeper {
    fn cycle(&mut self, client: &Client, scope: &ProcessScope) -> Cycle {
        // JACK's count wraps after a day.
        self.frame += i64::from(scope.last_frame_time().wrapping_sub(self.frame as u32) as i32);
        // Going back to when the server woke leaves out the clients that ran before this one.
        let (since, rate) = (scope.frames_since_cycle_start(), client.sample_rate());
        let since_ns = if since < rate { i64::from(since) * 1_000_000_000 / i64::from(rate) } else { 0 };
        let time_ns = host::now_ns() - since_ns;
        self.shared.cycles.fetch_add(1, Relaxed);
        self.shared.period.store(scope.n_frames(), Relaxed);
        let xrun = self.shared.xrun.swap(false, Relaxed) || self.shared.freewheeling.load(Relaxed);
        Cycle { frame: self.frame, frames: scope.n_frames() as usize, time_ns, xrun }
    }
}

pub(super) struct Output<P> {
    /// It has room for as many as can ever come.
    ports: Vec<Port<AudioOut>>,
    /// By number, less one.
    inputs: Vec<Option<Port<AudioIn>>>,
    new_ports: Consumer<Made>,
    playback: P,
    time: Timekeeper,
}

impl<P> Output<P> {
    pub fn new(new_ports: Consumer<Made>, playback: P, shared: &Arc<Shared>) -> Self {
        let time = Timekeeper { shared: Arc::clone(shared), frame: 0 };
        let inputs = (0..MOST_CHANNELS).map(|_| None).collect();
        Self { ports: Vec::with_capacity(MOST_CHANNELS), inputs, new_ports, playback, time }
    }
}

impl<P: Playback> jack::ProcessHandler for Output<P> {
    fn process(&mut self, client: &Client, scope: &ProcessScope) -> Control {
        let cycle = self.time.cycle(client, scope);
        while let Ok(made) = self.new_ports.pop() {
            match made {
                Made::Out(port) => self.ports.push(port),
                Made::In(number, port) => self.inputs[number as usize - 1] = Some(port),
            }
        }
        let source = |number: u32| Some(self.inputs.get(number as usize - 1)?.as_ref()?.as_slice(scope));
        self.ports.iter_mut().for_each(|port| port.as_mut_slice(scope).fill(0.0));
        self.playback.play(
            cycle,
            self.time.shared.latency.load(Relaxed),
            &source,
            &mut |channel, offset, samples| {
                if let Some(port) = self.ports.get_mut(channel) {
                    port.as_mut_slice(scope)[offset..][..samples.len()].copy_from_slice(samples);
                }
            },
        );
        Control::Continue
    }
}

pub(super) struct Input<C> {
    ports: Vec<Port<AudioIn>>,
    capture: C,
    time: Timekeeper,
}

impl<C> Input<C> {
    pub fn new(ports: Vec<Port<AudioIn>>, capture: C, shared: &Arc<Shared>) -> Self {
        Self { ports, capture, time: Timekeeper { shared: Arc::clone(shared), frame: 0 } }
    }
}

impl<C: Capture> jack::ProcessHandler for Input<C> {
    fn process(&mut self, client: &Client, scope: &ProcessScope) -> Control {
        let cycle = self.time.cycle(client, scope);
        self.capture.capture(cycle, &|channel| self.ports[channel].as_slice(scope));
        Control::Continue
    }
}

pub(super) struct MidiInput<M> {
    port: Port<MidiIn>,
    midi: M,
    time: Timekeeper,
}

impl<M> MidiInput<M> {
    pub fn new(port: Port<MidiIn>, midi: M, shared: &Arc<Shared>) -> Self {
        Self { port, midi, time: Timekeeper { shared: Arc::clone(shared), frame: 0 } }
    }
}

impl<M: Midi> jack::ProcessHandler for MidiInput<M> {
    fn process(&mut self, client: &Client, scope: &ProcessScope) -> Control {
        let cycle = self.time.cycle(client, scope);
        self.midi.hear(cycle, &mut self.port.iter(scope).map(|event| (event.time, event.bytes)));
        Control::Continue
    }
}
