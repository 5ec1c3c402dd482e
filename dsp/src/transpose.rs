//! Turning squares of samples over, so that rows become columns.

use crate::{BLOCK, Block, Cpu};

/// The side of a square.
pub(crate) const SIDE: usize = 8;

type Row = [f32; SIDE];

impl Cpu {
    /// Turns so many squares. `read` and `write` take the numbers of a square and of a row in it.
    #[inline(always)]
    pub(crate) fn transpose(
        self,
        squares: usize,
        read: impl Fn(usize, usize) -> Row,
        write: impl FnMut(usize, usize, Row),
    ) {
        #[cfg(target_arch = "x86_64")]
        if let Some(simd) = self.avx2() {
            return self.vectorize(
                #[inline(always)]
                move || {
                    each(
                        squares,
                        read,
                        write,
                        #[inline(always)]
                        |rows| with_avx(simd, rows),
                    )
                },
            );
        }
        each(squares, read, write, |rows| std::array::from_fn(|column| rows.map(|row| row[column])));
    }

    /// From a block for each channel to frames, as files hold them. `room` has as many blocks.
    pub fn interleave<'a>(self, channel: impl Fn(usize) -> &'a Block, room: &mut [Block]) -> &[f32] {
        let (width, frames) = (room.len(), bytemuck::cast_slice_mut(room));
        // Two squares side by side fill a line of the cache, which then need not be fetched twice.
        let done = self.interleave_groups::<2>(&channel, 0, frames);
        for column in self.interleave_groups::<1>(&channel, done, frames)..width {
            let samples = channel(column).iter();
            frames[column..].iter_mut().step_by(width).zip(samples).for_each(|(out, sample)| *out = *sample);
        }
        frames
    }

    /// Does the channels from `first` on, `SQUARES` squares' worth at a time, and returns the first that is left.
    fn interleave_groups<'a, const SQUARES: usize>(
        self,
        channel: impl Fn(usize) -> &'a Block,
        mut first: usize,
        frames: &mut [f32],
    ) -> usize {
        let width = frames.len() / BLOCK;
        while first + SQUARES * SIDE <= width {
            let blocks: [[&[Row; BLOCK / SIDE]; SIDE]; SQUARES] = std::array::from_fn(|square| {
                std::array::from_fn(|row| bytemuck::cast_ref(channel(first + square * SIDE + row)))
            });
            let frames = &mut frames[first..];
            self.transpose(
                SQUARES * BLOCK / SIDE,
                #[inline(always)]
                move |square, row| blocks[square % SQUARES][row][square / SQUARES % (BLOCK / SIDE)],
                #[inline(always)]
                move |square, row, samples| {
                    let at = (square / SQUARES * SIDE + row) * width + square % SQUARES * SIDE;
                    frames[at..at + SIDE].copy_from_slice(&samples);
                },
            );
            first += SQUARES * SIDE;
        }
        first
    }
}

#[inline(always)]
fn each(
    squares: usize,
    read: impl Fn(usize, usize) -> Row,
    mut write: impl FnMut(usize, usize, Row),
    turn: impl Fn([Row; SIDE]) -> [Row; SIDE],
) {
    for square in 0..squares {
        let mut rows = [[0.0; SIDE]; SIDE];
        for (number, row) in rows.iter_mut().enumerate() {
            *row = read(square, number);
        }
        for (number, row) in turn(rows).iter().enumerate() {
            write(square, number, *row);
        }
    }
}

#[cfg(target_arch = "x86_64")]
#[inline(always)]
fn with_avx(simd: pulp::x86::V3, rows: [Row; SIDE]) -> [Row; SIDE] {
    let (avx, mut rows): (_, [std::arch::x86_64::__m256; SIDE]) = (simd.avx, bytemuck::cast(rows));
    let mut quads = rows;
    for half in [0, 4] {
        let (a, b, c, d) = (rows[half], rows[half + 1], rows[half + 2], rows[half + 3]);
        let low = (avx._mm256_unpacklo_ps(a, b), avx._mm256_unpacklo_ps(c, d));
        let high = (avx._mm256_unpackhi_ps(a, b), avx._mm256_unpackhi_ps(c, d));
        for (at, (ab, cd)) in [(half, low), (half + 2, high)] {
            quads[at] = avx._mm256_shuffle_ps::<0x44>(ab, cd);
            quads[at + 1] = avx._mm256_shuffle_ps::<0xEE>(ab, cd);
        }
    }
    for k in 0..4 {
        rows[k] = avx._mm256_permute2f128_ps::<0x20>(quads[k], quads[k + 4]);
        rows[k + 4] = avx._mm256_permute2f128_ps::<0x31>(quads[k], quads[k + 4]);
    }
    bytemuck::cast(rows)
}
