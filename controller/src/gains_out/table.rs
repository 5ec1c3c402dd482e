//! What one target has been told, and so what it must be told next.

use std::collections::HashMap;

use periphon_show::GainsOut;

use super::Route;
use crate::Array;

/// A target's state is not known at first, so the first refresh takes no longer than this.
const FIRST_REFRESH_S: f64 = 1.0;
/// A route that has left the show is refreshed as closed so many times, in case datagrams are lost.
const LAST_REFRESHES: u8 = 2;

/// One route as a target knows it.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) struct Point {
    pub input: u32,
    pub output: u32,
    pub gain: f32,
    pub delay_ms: f32,
}

/// A route to send, and what it was last sent as, unless this is a refresh.
pub(super) type Update = (Point, Option<Point>);

#[derive(Clone, Copy, Default)]
struct Cell {
    sent: Point,
    /// The sum of this tick's routes, and the size and the delay of the loudest.
    gain: f32,
    loudest: f32,
    route_ms: f32,
    trim_ms: f32,
    has_sounded: bool,
    /// Once it has left the show: how many refreshes it still gets.
    leaving: Option<u8>,
}

impl Cell {
    fn key(&self) -> (u32, u32) {
        (self.sent.input, self.sent.output)
    }
}

#[derive(Default)]
pub(super) struct Table {
    /// In order of their keys.
    cells: Vec<Cell>,
    /// Each speaker's number and gain, by its place.
    columns: HashMap<u32, (u32, f32)>,
    ms_per_frame: f32,
    refresh_s: f64,
    /// How far through the cells the refresh is, and how many it has still to visit in haste.
    cursor: f64,
    unknown: usize,
}

impl Table {
    /// Goes on with an edited show.
    pub fn revise(&mut self, spec: &GainsOut, array: &Array) {
        (self.ms_per_frame, self.refresh_s) = (1e3 / array.show.sample_rate as f32, spec.refresh_s);
        self.columns.clear();
        let mut cells: HashMap<_, _> = self.cells.drain(..).map(|cell| (cell.key(), cell)).collect();
        cells.values_mut().for_each(|cell| cell.leaving = cell.leaving.or(Some(LAST_REFRESHES)));
        for ((speaker, place), number) in array.show.speakers.iter().zip(&array.places).zip(1..) {
            let output = match spec.node {
                None => number,
                Some(node) if node == speaker.node => speaker.channel,
                Some(_) => continue,
            };
            let tuned = &array.nodes[place.node].setup.speakers[place.target];
            let (gain, frames) =
                if spec.trims { (tuned.gain, tuned.delay_frames as f32) } else { (1.0, 0.0) };
            let trim_ms = frames * self.ms_per_frame;
            self.columns.insert(place.output(), (output, gain));
            for input in array.show.sources.iter().filter_map(|source| source.matrix_input()) {
                let sent = Point { input, output, gain: 0.0, delay_ms: trim_ms };
                let cell = cells.entry((input, output)).or_insert(Cell { sent, ..Cell::default() });
                (cell.trim_ms, cell.leaving) = (trim_ms, None);
            }
        }
        self.cells.extend(cells.into_values());
        self.cells.sort_unstable_by_key(Cell::key);
        self.unknown = self.cells.len();
    }

    /// What has changed with these routes, and the share of a refresh that falls to so many seconds.
    pub fn update(&mut self, routes: &[Route], seconds: f64) -> Vec<Update> {
        self.cells.iter_mut().for_each(|cell| (cell.gain, cell.loudest) = (0.0, 0.0));
        for route in routes {
            let Some(&(output, trim)) = self.columns.get(&route.output) else { continue };
            let Ok(index) = self.cells.binary_search_by_key(&(route.input, output), Cell::key) else {
                continue;
            };
            let cell = &mut self.cells[index];
            cell.gain += route.gain * trim;
            // A crosspoint has one delay, where a node would crossfade between two. A closed one keeps its last.
            if route.gain.abs() > cell.loudest {
                (cell.loudest, cell.route_ms) = (route.gain.abs(), route.delay_frames * self.ms_per_frame);
            }
        }
        let (count, first) = (self.cells.len(), self.cursor as usize);
        let period = if self.unknown > 0 { self.refresh_s.min(FIRST_REFRESH_S) } else { self.refresh_s };
        self.cursor += count as f64 * (seconds / period).min(1.0);
        let refreshed = self.cursor as usize - first;
        self.unknown = self.unknown.saturating_sub(refreshed);

        let mut updates = Vec::new();
        for (index, cell) in self.cells.iter_mut().enumerate() {
            let point = Point { gain: cell.gain, delay_ms: cell.route_ms + cell.trim_ms, ..cell.sent };
            let before = std::mem::replace(&mut cell.sent, point);
            cell.has_sounded |= point.gain != 0.0;
            if (index + count - first % count) % count < refreshed {
                updates.push((point, None));
                cell.leaving = cell.leaving.map(|left| left.saturating_sub(u8::from(point.gain == 0.0)));
            } else if point != before {
                updates.push((point, Some(before)));
            }
        }
        // The cursor keeps its place among the cells that stay.
        self.cursor %= count.max(1) as f64;
        self.cursor -=
            self.cells[..self.cursor as usize].iter().filter(|cell| cell.leaving == Some(0)).count() as f64;
        self.cells.retain(|cell| cell.leaving != Some(0));
        updates
    }

    /// Turns every open route down by a factor. At zero, all that were ever open are closed once more.
    pub fn fade(&mut self, factor: f32) -> Vec<Update> {
        let cells =
            self.cells.iter_mut().filter(|cell| cell.sent.gain != 0.0 || (cell.has_sounded && factor == 0.0));
        let update = |cell: &mut Cell| {
            cell.sent.gain *= factor;
            (cell.sent, None)
        };
        cells.map(update).collect()
    }
}
