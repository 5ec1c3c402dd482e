//! One target: when it is due, and its socket.

use std::io;
use std::net::{IpAddr, Ipv4Addr, Ipv6Addr, UdpSocket};
use std::time::{Duration, Instant, SystemTime};

use periphon_show::GainsOut;
use tracing::{info, warn};

use super::table::{Table, Update};
use super::{FAREWELL_STEP, Snapshot, ticks, wire};
use crate::Array;

const FAREWELL_STEPS: u8 = 5;
/// A pause after so many datagrams lets a receiver with the usual socket buffer keep up.
const BURST: usize = 32;
const PAUSE: Duration = Duration::from_micros(500);
const COMPLAIN_EVERY: Duration = Duration::from_secs(60);

pub(super) struct Target {
    spec: GainsOut,
    table: Table,
    /// Its own, so that datagrams queued for a host that is down hold up no other target's.
    socket: Option<UdpSocket>,
    /// The frame that it was last told of, when it was told, and when that was due.
    frame: Option<i64>,
    told: (Instant, SystemTime),
    steps_left: u8,
    complained_at: Option<Instant>,
}

impl Target {
    pub fn new(spec: &GainsOut) -> Self {
        info!("sending gains to {}", spec.address);
        Self {
            spec: spec.clone(),
            table: Table::default(),
            socket: None,
            frame: None,
            told: (Instant::now(), SystemTime::now()),
            steps_left: FAREWELL_STEPS,
            complained_at: None,
        }
    }

    /// Whether `spec` sets the same routes of the same device.
    pub fn is(&self, spec: &GainsOut) -> bool {
        (self.spec.address, &self.spec.gain_path) == (spec.address, &spec.gain_path)
    }

    pub fn revise(&mut self, spec: &GainsOut, array: &Array) {
        (self.spec, self.steps_left) = (spec.clone(), FAREWELL_STEPS);
        self.table.revise(spec, array);
    }

    /// Sends what has changed, if its turn has come.
    pub fn serve(&mut self, snapshot: &Snapshot, due: SystemTime) {
        let ticks = |frame| ticks(&self.spec, frame, snapshot.array.show.sample_rate);
        let passed = self.frame.map_or(1, |frame| ticks(snapshot.frame) - ticks(frame));
        if passed > 0 {
            self.frame = Some(snapshot.frame);
            // After a stall the refresh goes on where it was, and does not catch up in a burst.
            let updates = self.table.update(&snapshot.routes, passed.min(4) as f64 / self.spec.rate_hz);
            self.send(&updates, due);
        }
    }

    /// Takes the next step of a fade to silence, if it is time. False once that is over.
    pub fn see_out(&mut self) -> bool {
        if self.told.0.elapsed() >= FAREWELL_STEP {
            self.steps_left -= 1;
            let updates = self.table.fade(f32::from(self.steps_left) / f32::from(self.steps_left + 1));
            self.send(&updates, self.told.1 + FAREWELL_STEP);
        }
        self.steps_left > 0
    }

    /// What cannot be sent is dropped, and the refresh makes up for it.
    fn send(&mut self, updates: &[Update], due: SystemTime) {
        self.told = (Instant::now(), due);
        if let Err(error) = self.try_send(updates, due)
            && self.complained_at.is_none_or(|at| at.elapsed() >= COMPLAIN_EVERY)
        {
            warn!(
                "cannot send gains to {} ({error}): check that it is on, and on this network",
                self.spec.address
            );
            self.complained_at = Some(Instant::now());
        }
    }

    fn try_send(&mut self, updates: &[Update], due: SystemTime) -> io::Result<()> {
        let socket = match &mut self.socket {
            Some(socket) => socket,
            None => self.socket.insert(socket_for(self.spec.address.ip())?),
        };
        for (datagram, count) in wire::datagrams(&self.spec, updates, due).iter().zip(1..) {
            socket.send_to(datagram, self.spec.address)?;
            if count % BURST == 0 {
                std::thread::sleep(PAUSE);
            }
        }
        Ok(())
    }
}

fn socket_for(target: IpAddr) -> io::Result<UdpSocket> {
    let own: IpAddr = match target {
        IpAddr::V4(_) if target.is_loopback() => Ipv4Addr::LOCALHOST.into(),
        IpAddr::V4(_) => Ipv4Addr::UNSPECIFIED.into(),
        IpAddr::V6(_) if target.is_loopback() => target,
        IpAddr::V6(_) => Ipv6Addr::UNSPECIFIED.into(),
    };
    let socket = UdpSocket::bind((own, 0))?;
    socket.set_nonblocking(true)?;
    Ok(socket)
}
