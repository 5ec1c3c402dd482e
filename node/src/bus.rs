//! A bus: some slots' outputs, through matrices and FIR filters, into other slots' inputs.

use periphon_dsp::{Block, Convolver, Cpu, Patch, Path, Span};
use periphon_proto as proto;

use crate::Library;
use crate::chain::filling_frames;

/// Runs one bus. It neither allocates nor frees once made.
pub(crate) struct Bus {
    id: u64,
    /// The slots that it reads, each once.
    pub reads: Vec<usize>,
    sends: Patch,
    turn: Option<Patch>,
    convolver: Convolver,
    returns: Patch,
    channels: Vec<Block>,
    turned: Vec<Block>,
    sums: Vec<Block>,
    /// No block has given it gains yet, so the first are no change.
    fresh: bool,
}

fn patch(matrix: Option<&proto::Matrix>) -> Patch {
    Patch::new(matrix.into_iter().flat_map(proto::Matrix::links))
}

impl Bus {
    /// For a bus that has been checked. One with no paths is none. A path whose filter is missing is silent.
    pub fn new(bus: &proto::Bus, place: usize, library: &Library) -> Option<Box<Self>> {
        let path = |path: &proto::Path| {
            let kernel = library.kernel(path.filter?)?;
            Some(Path { input: path.channel as usize, output: path.sum as usize, kernel })
        };
        let paths: Vec<Path> = bus.paths.iter().filter_map(path).collect();
        let sums = paths.iter().map(|path| path.output + 1).max()?;
        let mut reads: Vec<usize> =
            bus.sends.iter().flat_map(proto::Matrix::links).map(|link| link.0).collect();
        reads.sort_unstable();
        reads.dedup();
        let channels = vec![Block::SILENCE; bus.channels as usize];
        Some(Box::new(Self {
            id: bus.id,
            reads,
            sends: patch(bus.sends.as_ref()),
            turn: bus.turn.as_ref().map(|turn| patch(Some(turn))),
            convolver: Convolver::new(&paths, place + 1),
            returns: patch(bus.returns.as_ref()),
            turned: if bus.turn.is_some() { channels.clone() } else { Vec::new() },
            channels,
            sums: vec![Block::SILENCE; sums],
            fresh: true,
        }))
    }

    /// The frames after which a new bus sounds as if it had always been running.
    pub fn warm_up(bus: &proto::Bus, sample_rate: u32) -> usize {
        let filters = bus.paths.iter().filter_map(|path| path.filter);
        filters.map(|filter| filling_frames(filter, sample_rate) as usize).max().unwrap_or(0)
    }

    /// Takes the gains of the block that is about to be played.
    pub fn steer(&mut self, steering: &[proto::Steering]) {
        let Some(own) = steering.iter().find(|steering| steering.bus == self.id) else { return };
        self.sends.steer(&own.sends);
        self.returns.steer(&own.returns);
        if std::mem::take(&mut self.fresh) {
            self.sends.settle();
            self.returns.settle();
            self.turn.iter_mut().for_each(Patch::settle);
        }
    }

    /// Takes the turn of the block that has just arrived.
    pub fn turn(&mut self, steering: &[proto::Steering]) {
        for (turn, own) in self.turn.iter_mut().zip(steering.iter().find(|steering| steering.bus == self.id))
        {
            turn.steer(&own.turn);
        }
    }

    /// Runs the next span. While it comes or goes, it has a gain for each frame going in and coming out.
    pub fn run(&mut self, cpu: Cpu, slots: &mut [Block], span: Span, [onto, out]: [Option<&Block>; 2]) {
        if span.is_first() {
            self.channels.fill(Block::SILENCE);
            self.turned.fill(Block::SILENCE);
        }
        self.sends.add(cpu, slots, &mut self.channels, span);
        weigh(&mut self.channels, onto, span);
        self.turn.iter_mut().for_each(|turn| turn.add(cpu, &self.channels, &mut self.turned, span));
        let channels = if self.turn.is_some() { &self.turned } else { &self.channels };
        self.convolver.process(cpu, channels, &mut self.sums, span);
        weigh(&mut self.sums, out, span);
        self.returns.add(cpu, &self.sums, slots, span);
    }

    /// Forgets the audio that it holds.
    pub fn clear(&mut self) {
        self.convolver.clear();
    }
}

fn weigh(blocks: &mut [Block], gains: Option<&Block>, span: Span) {
    if let Some(gains) = gains {
        blocks.iter_mut().for_each(|block| block.weigh(gains, span));
    }
}
