//! Inputs that reach most outputs, mixed as a register-blocked matrix product.
//!
//! A moving gain goes from one vector of frames to the next by an addition. Processors with adders beside their
//! multipliers do that meanwhile, so an input that moves costs them little more than a steady one.

use pulp::Simd;

use super::{PROGRESS, Ramp, haste};
use crate::cpu::{load, store};
use crate::{BLOCK, Block};

/// Outputs summed at once.
const GROUP: usize = 4;
/// Inputs are kept in slices this long, side by side, so that one pass stays in the first-level cache.
const SLICE: usize = 64;
/// The frames over which a moving gain takes one step, whatever the width of a vector.
const STRIDE: usize = 16;

#[derive(Clone, Copy, Debug)]
#[repr(C, align(64))]
struct Slice([f32; SLICE]);

/// Inputs with like gains: all steady, or all moving.
#[derive(Debug, Default)]
struct Bank {
    slices: [Vec<Slice>; BLOCK / SLICE],
    /// A row of groups for each input.
    starts: Vec<[f32; GROUP]>,
    /// The same for the change across a stride; empty in the steady bank.
    steps: Vec<[f32; GROUP]>,
}

impl Bank {
    fn push(&mut self, input: &[f32; BLOCK]) {
        for (slices, samples) in self.slices.iter_mut().zip(input.as_chunks().0) {
            slices.push(Slice(*samples));
        }
    }
}

#[derive(Debug)]
pub(super) struct Dense {
    groups: usize,
    steady: Bank,
    moving: Bank,
}

impl Dense {
    pub fn new(outputs: usize) -> Self {
        Self { groups: outputs.div_ceil(GROUP), steady: Bank::default(), moving: Bank::default() }
    }

    /// It must be empty.
    pub fn set_outputs(&mut self, outputs: usize) {
        self.groups = outputs.div_ceil(GROUP);
    }

    /// A route costs about half as much here, but then every output has one.
    pub fn suits(&self, routes: usize) -> bool {
        routes >= GROUP && 2 * routes >= self.groups * GROUP
    }

    pub fn clear(&mut self) {
        for bank in [&mut self.steady, &mut self.moving] {
            bank.slices.iter_mut().for_each(Vec::clear);
            bank.starts.clear();
            bank.steps.clear();
        }
    }

    pub fn add(&mut self, input: &[f32; BLOCK], outputs: &[u32], gains: Ramp<&[f32]>, hold: usize) {
        let moves = gains.start != gains.end;
        let changes = gains.start.iter().zip(gains.end).map(|(start, end)| end - start);
        let bank = if moves && hold == 0 { &mut self.moving } else { &mut self.steady };
        bank.push(input);
        push_row(&mut bank.starts, self.groups, outputs, gains.start.iter().copied());
        if moves && hold == 0 {
            let steps = changes.map(|change| change * (STRIDE as f32 / BLOCK as f32));
            push_row(&mut bank.steps, self.groups, outputs, steps);
        } else if moves {
            // With its own progress folded into its samples, the change is one more steady input.
            let (held, haste) = (PROGRESS[hold], haste(hold));
            bank.push(&Block(std::array::from_fn(|t| input[t] * (PROGRESS[t] - held).max(0.0) * haste)));
            push_row(&mut bank.starts, self.groups, outputs, changes);
        }
    }

    /// Overwrites `outputs` with the mix of these inputs.
    #[inline(always)]
    pub fn overwrite<S: Simd>(&self, simd: S, outputs: &mut [Block]) {
        if self.steady.starts.is_empty() && self.moving.starts.is_empty() {
            outputs.fill(Block::SILENCE);
        } else if S::REGISTER_COUNT >= 32 || S::IS_SCALAR {
            self.product::<S, 4>(simd, outputs);
        } else {
            self.product::<S, 2>(simd, outputs);
        }
    }

    /// Holds `GROUP` outputs by `WIDTH` vectors in registers while every input passes.
    #[inline(always)]
    fn product<S: Simd, const WIDTH: usize>(&self, simd: S, outputs: &mut [Block]) {
        let (lanes, gap) = (S::F32_LANES, gap::<S>());
        for slice in 0..BLOCK / SLICE {
            for (group, outputs) in outputs.chunks_mut(GROUP).enumerate() {
                for run in 0..SLICE / (WIDTH * lanes) {
                    let offset = run * lanes / gap * WIDTH * gap + run * lanes % gap;
                    let (tile, frame) =
                        (Tile { slice, group, groups: self.groups, offset }, slice * SLICE + offset);
                    let mut sums = [[simd.splat_f32s(0.0); WIDTH]; GROUP];
                    tile.accumulate::<S, WIDTH, true>(simd, &self.moving, &mut sums);
                    tile.accumulate::<S, WIDTH, false>(simd, &self.steady, &mut sums);
                    for (member, row) in sums.into_iter().enumerate() {
                        let Some(output) = outputs.get_mut(member) else { break };
                        for (k, sum) in row.into_iter().enumerate() {
                            store::<S>(&mut output[..], frame + k * gap, sum);
                        }
                    }
                }
            }
        }
    }
}

/// The frames between the vectors of a tile. Portable code keeps them side by side, for the compiler to join up.
const fn gap<S: Simd>() -> usize {
    if S::IS_SCALAR { 1 } else { STRIDE }
}

/// One group of outputs, at one place in a slice.
struct Tile {
    slice: usize,
    group: usize,
    groups: usize,
    offset: usize,
}

impl Tile {
    #[inline(always)]
    fn accumulate<S: Simd, const WIDTH: usize, const MOVING: bool>(
        &self,
        simd: S,
        bank: &Bank,
        sums: &mut [[S::f32s; WIDTH]; GROUP],
    ) {
        let mut strides = [simd.splat_f32s((BLOCK / STRIDE) as f32); WIDTH];
        for (k, strides) in strides.iter_mut().enumerate() {
            let frame = self.slice * SLICE + self.offset + k * gap::<S>();
            *strides = simd.mul_f32s(*strides, load::<S>(&PROGRESS[..], frame));
        }
        let mut cell = self.group;
        for input in &bank.slices[self.slice] {
            let (starts, steps) =
                (&bank.starts[cell], if MOVING { &bank.steps[cell] } else { &[0.0; GROUP] });
            cell += self.groups;
            let mut samples = [simd.splat_f32s(0.0); WIDTH];
            for (k, vector) in samples.iter_mut().enumerate() {
                *vector = load::<S>(&input.0, self.offset + k * gap::<S>());
            }
            for member in 0..GROUP {
                let (start, step) = (simd.splat_f32s(starts[member]), simd.splat_f32s(steps[member]));
                let mut gain = start;
                for k in 0..WIDTH {
                    if MOVING && (k == 0 || S::IS_SCALAR) {
                        gain = simd.mul_add_e_f32s(step, strides[k], start);
                    } else if MOVING {
                        gain = simd.add_f32s(gain, step);
                    }
                    sums[member][k] = simd.mul_add_e_f32s(gain, samples[k], sums[member][k]);
                }
            }
        }
    }
}

fn push_row(
    matrix: &mut Vec<[f32; GROUP]>,
    groups: usize,
    outputs: &[u32],
    gains: impl Iterator<Item = f32>,
) {
    let first = matrix.len();
    matrix.resize(first + groups, [0.0; GROUP]);
    let row = matrix[first..].as_flattened_mut();
    // The usual case, every output in order, is a plain copy.
    if outputs.iter().zip(0..).fold(true, |in_order, (&output, index)| in_order & (output == index)) {
        row.iter_mut().zip(gains).for_each(|(cell, gain)| *cell = gain);
    } else {
        outputs.iter().zip(gains).for_each(|(&output, gain)| row[output as usize] += gain);
    }
}
