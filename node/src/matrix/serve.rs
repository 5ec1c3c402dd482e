//! The life of a node with no controller: keep a card open, and listen.

use std::net::{SocketAddr, UdpSocket};
use std::time::{Duration, Instant, SystemTime};

use ipnet::IpNet;
use periphon_proto::{self as proto, Throttle, printable};
use tokio::time::sleep;
use tracing::{info, warn};

use super::{Board, Matrix, Remarks};
use crate::device::{Device, take_priority};
use crate::pulse::Expectation;
use crate::setup::LONGEST_ROUTE_DELAY_S;
use crate::{Backend, Error, Library, Pulse, Setup};

const TEND_EVERY: Duration = Duration::from_millis(50);
const RETRY_AFTER: Duration = Duration::from_millis(250);
/// Room for a burst that sets every route of a large matrix.
const SOCKET_BYTES: usize = 4 << 20;

/// All that a node with no controller is told.
pub struct Standalone {
    /// Its name.
    pub name: String,
    /// Its card.
    pub backend: Backend,
    /// Its inputs and speakers.
    pub setup: Setup,
    /// Whether the setup is good for any sample rate, and so takes the card's.
    pub any_rate: bool,
    /// The setup's filters.
    pub library: Library,
    /// Where routes come in.
    pub socket: UdpSocket,
    /// Who may send them: everyone, if it is empty.
    pub allowed: Vec<IpNet>,
    /// How long each change takes.
    pub ramp_ms: f64,
    /// If set, the routes close when none has come for so long.
    pub timeout: Option<Duration>,
    /// Where it shows that it is alive.
    pub pulse: Pulse,
}

/// Runs a node with no controller on this thread until `stop`, then fades out and finishes its files.
pub async fn run_alone(options: Standalone, stop: impl Future<Output = ()>) -> Result<(), Error> {
    take_priority();
    let socket =
        adopt(&options.socket).map_err(|error| periphon_card::Error::System("listen".to_owned(), error))?;
    let mut node = Node {
        board: Board::new(&options.setup),
        options,
        device: None,
        in_use: None,
        opened: 0,
        retry_at: Instant::now(),
        problems: Vec::new(),
        heard_at: None,
        counts: [0; 2],
        throttles: Default::default(),
    };
    let outcome = tokio::select! {
        error = node.serve(&socket) => Err(error),
        () = stop => Ok(()),
    };
    let [taken, refused] = node.counts;
    info!("took {taken} OSC packets, and ignored {refused}");
    let closed = node.close_device().await;
    Ok(outcome.and(closed)?)
}

fn adopt(socket: &UdpSocket) -> std::io::Result<tokio::net::UdpSocket> {
    _ = socket2::SockRef::from(socket).set_recv_buffer_size(SOCKET_BYTES);
    socket.set_nonblocking(true)?;
    info!("taking routes by OSC on {}", socket.local_addr()?);
    tokio::net::UdpSocket::from_std(socket.try_clone()?)
}

struct Node {
    options: Standalone,
    board: Board,
    device: Option<Device>,
    in_use: Option<Expectation>,
    opened: usize,
    retry_at: Instant,
    /// Those last logged.
    problems: Vec<String>,
    heard_at: Option<Instant>,
    /// Packets taken and refused.
    counts: [u64; 2],
    /// For refusals, for routes that it does not have, and for values past their limits.
    throttles: [Throttle; 3],
}

impl Node {
    async fn serve(&mut self, socket: &tokio::net::UdpSocket) -> periphon_card::Error {
        let (mut buffer, mut ticks) = (vec![0; 1 << 16], tokio::time::interval(TEND_EVERY));
        ticks.set_missed_tick_behavior(tokio::time::MissedTickBehavior::Delay);
        loop {
            let due =
                self.board.next_due().map(|due| due.duration_since(SystemTime::now()).unwrap_or_default());
            tokio::select! {
                Ok((length, from)) = socket.recv_from(&mut buffer) => self.hear(&buffer[..length], from),
                () = sleep(due.unwrap_or_default()), if due.is_some() => {}
                _ = ticks.tick() => if let Err(error) = self.tend().await {
                    return error;
                },
            }
            self.board.flush(SystemTime::now());
        }
    }

    fn hear(&mut self, packet: &[u8], from: SocketAddr) {
        let (allowed, [refusals, strays, excesses]) = (&self.options.allowed, &mut self.throttles);
        // A socket that takes both families reports IPv4 senders in IPv6 form.
        let outcome =
            if allowed.is_empty() || allowed.iter().any(|net| net.contains(&from.ip().to_canonical())) {
                self.board.take(packet, SystemTime::now())
            } else {
                Err("it is not in `--routes-allow`".to_owned())
            };
        self.counts[usize::from(outcome.is_err())] += 1;
        match outcome {
            Ok(Remarks { stray, excess }) => {
                if self.heard_at.replace(Instant::now()).is_none() {
                    info!("routes are coming from {from}");
                }
                if let Some(((input, output), note)) = stray.and_then(|stray| Some((stray, strays.pass()?))) {
                    warn!(
                        "{from} routes input {input} to output {output}, and this node lacks one of them{note}"
                    );
                }
                if let Some((rule, note)) = excess.and_then(|rule| Some((rule, excesses.pass()?))) {
                    warn!("held a value from {from} at its limit: {rule}{note}");
                }
            }
            Err(cause) => {
                refusals.pass().inspect(|note| warn!("ignored OSC from {from}: {}{note}", printable(&cause)));
            }
        }
    }

    /// Fails only if the node has never played. After that nobody may be watching, so it never gives up.
    async fn tend(&mut self) -> Result<(), periphon_card::Error> {
        if let Some(timeout) = self.options.timeout
            && self.heard_at.take_if(|heard_at| heard_at.elapsed() > timeout).is_some()
        {
            warn!("no routes for {} s: fading out until they come again", timeout.as_secs_f64());
            self.board.clear();
        }
        let problems = match &self.device {
            Some(device) if device.card.failure().is_none() => device.card.problems(),
            Some(device) => {
                let failure = device.card.failure();
                failure
                    .into_iter()
                    .chain(self.close_device().await.err().map(|error| error.to_string()))
                    .collect()
            }
            None if Instant::now() < self.retry_at => return Ok(()),
            None => match self.open_device().await {
                Ok(()) => Vec::new(),
                Err(periphon_card::Error::NoJackServer(_)) => vec![periphon_card::jack::AWAITED.to_owned()],
                Err(error) if self.opened == 0 => return Err(error),
                Err(error) => vec![error.to_string()],
            },
        };
        problems
            .iter()
            .filter(|problem| !self.problems.contains(problem))
            .for_each(|problem| warn!("{problem}"));
        let playing =
            self.device.iter().map(|device| format!("playing through {}", device.card.description()));
        self.options.pulse.say(playing.chain(problems.iter().cloned()).collect::<Vec<_>>().join("; "));
        self.problems = problems;
        Ok(())
    }

    async fn open_device(&mut self) -> Result<(), periphon_card::Error> {
        self.retry_at = Instant::now() + RETRY_AFTER;
        let Standalone { name, backend, setup, any_rate, library, ramp_ms, pulse, .. } = &self.options;
        let device = self.device.insert(Device::open(backend, name, setup, self.opened + 1, pulse).await?);
        self.in_use = Some(pulse.expect_cycles());
        self.opened += 1;
        let at = |sample_rate: u32| {
            let longest_delay_frames = (LONGEST_ROUTE_DELAY_S * f64::from(sample_rate)) as u32;
            Setup::new(proto::Setup { sample_rate, longest_delay_frames, ..(**setup).clone() }).ok()
        };
        // A card too fast for any setup is resampled.
        let setup = any_rate.then(|| at(device.sample_rate)).flatten().or_else(|| at(setup.sample_rate));
        let setup = setup.expect("a setup is sound at its own rate with the longest delay");
        let matrix = Matrix::new(&setup, library, device.sample_rate, *ramp_ms, &mut self.board);
        device.deck.change(Some(Box::new(matrix)));
        info!("playing {} inputs to {} outputs", setup.local_inputs.len(), setup.speakers.len());
        Ok(())
    }

    async fn close_device(&mut self) -> Result<(), periphon_card::Error> {
        self.in_use = None;
        match self.device.take() {
            Some(device) => device.close().await,
            None => Ok(()),
        }
    }
}
