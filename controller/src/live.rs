//! A live controller: its threads, from start to finish.

use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::time::Duration;

use jiff::Timestamp;
use periphon_card::Worker;
use periphon_clock::host::{self, Priority, StampedSocket};
use periphon_media::Disk;
use periphon_proto::{self as proto, Throttle, Token};
use periphon_show::{Listen, Show};
use tokio::sync::mpsc;
use tokio::task::JoinSet;
use tokio::time::{MissedTickBehavior, timeout};
use tracing::{info, warn};

use crate::cluster::{Cluster, LONGEST_QUEUE, TICK, Timeline};
use crate::console::{Console, Earpiece, Furnishings};
use crate::desk::Desk;
use crate::director::Director;
use crate::engine::{Engine, Progress};
use crate::planner::{Planner, Props};
use crate::problems::Problems;
use crate::recording::Journal;
use crate::reload::Reloader;
use crate::schedule::Schedule;
use crate::serve::{self, Door, Port};
use crate::sockets::{Sockets, announce};
use crate::source::Supply;
use crate::source::input::{self, Inputs};
use crate::{Array, Editing, Error, Memory, dis, gains_out, midi, osc};

/// Long enough for the last fade to be planned at any sample rate, and then to leave.
const FADE_OUT: Duration = Duration::from_millis(100);
const FLUSH: Duration = Duration::from_millis(20);

/// What a controller is given besides its show.
#[derive(Default)]
pub struct Options {
    /// What clients must present.
    pub token: Option<Token>,
    /// Where edits of the show come from.
    pub editing: Option<Editing>,
    /// Where the scene is kept.
    pub memory: Option<Memory>,
    /// The file in which to record all control.
    pub record_control: Option<PathBuf>,
    /// Whether to print each OSC message and DIS PDU that arrives.
    pub monitor: bool,
    /// What the console is made of.
    pub console: Furnishings,
}

/// A view of a running controller.
#[derive(Clone)]
pub struct Handle {
    pub(crate) desk: Arc<Desk>,
    pub(crate) cluster: Arc<Cluster>,
    pub(crate) timeline: Arc<Timeline>,
    pub(crate) progress: Arc<Progress>,
    pub(crate) problems: Arc<Problems>,
    pub(crate) osc: Arc<osc::Counts>,
    pub(crate) dis: Arc<dis::Counts>,
    pub(crate) console: Arc<Console>,
}

/// A controller whose ports are open and whose timeline is running.
pub struct Controller {
    handle: Handle,
    listening: Listen,
    blocks: mpsc::Receiver<Vec<proto::Block>>,
    engine: Worker<Result<(), Error>>,
    helpers: Vec<Worker>,
    _servers: JoinSet<()>,
    _disk: Arc<Disk>,
}

impl Controller {
    /// Opens the ports and the sources. Call it within the runtime that will [`run`](Self::run) it.
    pub fn start(show: Show, options: Options) -> Result<Self, Error> {
        let Options { token, editing, memory, record_control, monitor, console } = options;
        let door = Arc::new(Door::new(&show, token)?);
        let Sockets { grpc, pings, http, osc, dis, listening } = Sockets::bind(&show)?;

        let (disk, problems, mut ports) =
            (Arc::new(Disk::start()?), Arc::new(Problems::default()), Vec::new());
        let inputs = Inputs::start(input::ports(&show, &mut ports), show.sample_rate, &problems)?;
        let array = Arc::new(Array::new(show));
        let props = Props::open(&array.show, &Supply { disk: Some(&disk), ports: &ports })?;
        let (bank, planner) = (props.bank.clone(), Planner::new(Arc::clone(&array), props));
        let (timeline, mut helpers) = (Arc::new(Timeline::new(array.show.sample_rate)), Vec::new());
        let mut director = Director::new(Arc::clone(&array));
        if let Some(path) = record_control {
            let (journal, scribe) = Journal::create(&path, array.show.sample_rate).map_err(|cause| {
                Error::Recording(format!(
                    "cannot record in {}: {cause}\n  help: give `--record-control` another name",
                    path.display()
                ))
            })?;
            director.journal = Some(journal);
            helpers.push(Worker::spawn("recorder", move |running| scribe.run(running))?.impatient());
        }
        // The show catches up with what its clock and its users did before this start.
        let (mut schedule, frame) = (Schedule::default(), |instant| timeline.frame_of(instant).min(-1));
        let remembered = memory.iter().flat_map(|memory| memory.recall(&array, frame));
        schedule
            .batches(&array.show, Timestamp::now(), frame)
            .into_iter()
            .chain(remembered)
            .for_each(|batch| director.plan(batch));
        director.wait(0);
        let desk = Arc::new(Desk::new(director));
        let cluster = Arc::new(Cluster::new(Arc::clone(&desk), Arc::clone(&timeline)));
        let handle = Handle {
            desk,
            cluster,
            timeline: Arc::clone(&timeline),
            progress: Arc::default(),
            problems,
            osc: Arc::default(),
            dis: Arc::default(),
            console: Arc::new(Console::new(console)),
        };

        helpers.push(midi::serve(&handle)?);

        let Handle { desk, progress, .. } = handle.clone();
        let (out, blocks) = mpsc::channel(LONGEST_QUEUE);
        let (gains_out, sender) = gains_out::open(Arc::clone(&timeline));
        let (earpiece, listen) = Earpiece::open(&handle.console);
        let engine = Engine {
            latency_ns: (planner.latency_ms() * 1e6) as i64,
            planner,
            inputs: inputs.into_iter().collect(),
            desk: Arc::clone(&desk),
            timeline: Arc::clone(&timeline),
            progress,
            gains_out,
            earpiece,
            out,
        };
        // It has not stalled for having yet to make its first block.
        handle.progress.alive_ns.store(host::now_ns(), Relaxed);
        let (pings, scheduled, watched) = (StampedSocket::new(pings)?, handle.clone(), handle.clone());
        helpers.extend([
            Worker::spawn("pings", move |running| timeline.answer(pings, running))?,
            Worker::spawn("rigger", move |running| desk.keep_rigged(running))?,
            // It ends after the engine, once the last fade is due at the loudspeakers.
            Worker::spawn("gains-out", move |_| sender.run())?,
            Worker::spawn("schedule", move |running| schedule.run(&scheduled, running))?,
            Worker::spawn("console", move |running| watched.console.publish(&watched, running))?,
            Worker::spawn("listen", listen)?.impatient(),
            serve::http(http, Arc::clone(&door), &handle)?,
        ]);
        if let Some((memory, handle)) = memory.map(|memory| (memory, handle.clone())) {
            helpers.push(Worker::spawn("memory", move |running| memory.keep(&handle, running))?.impatient());
        }
        if let Some(editing) = editing {
            let reloader = Reloader { editing, handle: handle.clone(), disk: Arc::clone(&disk), ports, bank };
            helpers.push(Worker::spawn("reloader", move |running| reloader.run(running))?.impatient());
        }
        let mut servers = JoinSet::new();
        grpc.set_nonblocking(true)?;
        servers.spawn(door.serve(
            tokio::net::TcpListener::from_std(grpc)?,
            serve::grpc(&handle)?,
            Port::Grpc,
        ));
        helpers.extend(osc::serve(osc, &handle, monitor)?);
        helpers.extend(dis::serve(dis, &handle, monitor)?);
        announce(&listening, &array.show);
        Ok(Self {
            handle,
            listening,
            blocks,
            engine: Worker::spawn("engine", move |running| engine.run(running))?,
            helpers,
            _servers: servers,
            _disk: disk,
        })
    }

    /// The addresses that it listens on, with any port 0 filled in.
    pub fn listening(&self) -> &Listen {
        &self.listening
    }

    /// A view of it.
    pub fn handle(&self) -> Handle {
        self.handle.clone()
    }

    /// Carries the audio on this thread until `stop`, then sends a fade-out. The nodes play that `latency_ms` later.
    pub async fn run(mut self, stop: impl Future<Output = ()>) -> Result<(), Error> {
        host::lock_memory();
        if !Priority::Network.take() {
            info!(
                "no real-time priority, so a busy computer may need a larger `latency_ms`; `ulimit -r` should be 5 or more"
            );
        }
        tokio::select! {
            error = self.carry() => return Err(error),
            () = stop => {}
        }
        self.handle.desk.direct(|director| director.scene.end());
        _ = timeout(FADE_OUT, self.carry()).await;
        self.handle.cluster.dismiss();
        self.helpers.iter().for_each(Worker::tell_to_stop);
        tokio::time::sleep(FLUSH).await;
        Ok(())
    }

    async fn carry(&mut self) -> Error {
        let mut ticks = tokio::time::interval(TICK);
        ticks.set_missed_tick_behavior(MissedTickBehavior::Delay);
        let (mut skips, mut throttle) = (self.handle.progress.skips.load(Relaxed), Throttle::default());
        loop {
            tokio::select! {
                blocks = self.blocks.recv() => match blocks {
                    Some(blocks) => self.handle.cluster.dispatch(blocks),
                    None => return self.engine.stop().and_then(Result::err).unwrap_or(Error::Stopped("engine")),
                },
                _ = ticks.tick() => {
                    self.handle.cluster.tick();
                    // Dying outright lets a supervisor start it afresh.
                    if self.helpers.iter().any(Worker::has_ended) {
                        return Error::Stopped("helper thread");
                    }
                    let before = std::mem::replace(&mut skips, self.handle.progress.skips.load(Relaxed));
                    if let Some(note) = (skips > before).then(|| throttle.pass()).flatten() {
                        warn!("the controller fell behind and left audio out: its computer stalled or is overloaded{note}");
                    }
                }
            }
        }
    }
}
