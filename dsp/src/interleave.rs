//! From a block for each channel to frames, as files hold them.

use crate::{BLOCK, Block, Cpu};

impl Cpu {
    /// Overwrites `frames`, which has a block of every channel.
    pub fn interleave<'a>(self, channel: impl Fn(usize) -> &'a Block, frames: &mut [f32]) {
        let width = frames.len() / BLOCK;
        for column in self.transpose(&channel, frames)..width {
            let samples = channel(column).iter();
            frames[column..].iter_mut().step_by(width).zip(samples).for_each(|(out, sample)| *out = *sample);
        }
    }

    /// Does as many channels as suit the processor's vectors, and says how many.
    #[cfg(not(target_arch = "x86_64"))]
    fn transpose<'a>(self, _: &impl Fn(usize) -> &'a Block, _: &mut [f32]) -> usize {
        0
    }

    /// Does as many channels as suit the processor's vectors, and says how many.
    #[cfg(target_arch = "x86_64")]
    fn transpose<'a>(self, channel: &impl Fn(usize) -> &'a Block, frames: &mut [f32]) -> usize {
        use std::arch::x86_64::__m256;
        use std::array::from_fn;

        const SIDE: usize = 8;
        let Some(simd) = self.avx2() else { return 0 };
        let (width, avx) = (frames.len() / BLOCK, simd.avx);
        for first in (0..width / SIDE).map(|group| group * SIDE) {
            let blocks: [&[__m256; BLOCK / SIDE]; SIDE] = from_fn(|k| bytemuck::cast_ref(channel(first + k)));
            simd.vectorize(
                #[inline(always)]
                || {
                    for (tile, rows) in frames.chunks_exact_mut(SIDE * width).enumerate() {
                        let mut quads = [avx._mm256_setzero_ps(); SIDE];
                        for half in [0, 4] {
                            let (a, b) = (blocks[half][tile], blocks[half + 1][tile]);
                            let (c, d) = (blocks[half + 2][tile], blocks[half + 3][tile]);
                            let low = (avx._mm256_unpacklo_ps(a, b), avx._mm256_unpacklo_ps(c, d));
                            let high = (avx._mm256_unpackhi_ps(a, b), avx._mm256_unpackhi_ps(c, d));
                            for (at, (ab, cd)) in [(half, low), (half + 2, high)] {
                                quads[at] = avx._mm256_shuffle_ps::<0x44>(ab, cd);
                                quads[at + 1] = avx._mm256_shuffle_ps::<0xEE>(ab, cd);
                            }
                        }
                        for k in 0..4 {
                            let early = avx._mm256_permute2f128_ps::<0x20>(quads[k], quads[k + 4]);
                            let late = avx._mm256_permute2f128_ps::<0x31>(quads[k], quads[k + 4]);
                            for (row, vector) in [(k, early), (k + 4, late)] {
                                let samples: [f32; SIDE] = bytemuck::cast(vector);
                                rows[row * width + first..][..SIDE].copy_from_slice(&samples);
                            }
                        }
                    }
                },
            );
        }
        width - width % SIDE
    }
}
