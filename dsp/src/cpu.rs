//! The choice of instruction set, made at run time.

use pulp::{Arch, Simd, WithSimd};

/// An instruction set that this processor has.
#[derive(Clone, Copy, Debug)]
pub struct Cpu(Arch);

impl Cpu {
    /// The fastest one: AVX-512, AVX2, NEON, or portable code.
    pub fn best() -> Self {
        Self(Arch::new())
    }

    /// Every one that can run here, so that tests and benchmarks cover them all.
    pub fn all() -> Vec<Self> {
        let mut all = vec![Self(Arch::Scalar)];
        #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
        all.extend(pulp::x86::V3::try_new().map(|simd| Self(Arch::V3(simd))));
        all.push(Self::best());
        all.dedup_by_key(|cpu| cpu.name());
        all
    }

    /// Its usual name.
    pub fn name(self) -> &'static str {
        match self.0 {
            #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
            Arch::V4(_) => "AVX-512",
            #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
            Arch::V3(_) => "AVX2",
            #[cfg(target_arch = "aarch64")]
            Arch::Neon(_) => "NEON",
            _ => "portable",
        }
    }

    /// AVX2, if it includes that.
    #[cfg(target_arch = "x86_64")]
    pub(crate) fn avx2(self) -> Option<pulp::x86::V3> {
        match self.0 {
            Arch::V4(simd) => Some(*simd),
            Arch::V3(simd) => Some(simd),
            _ => None,
        }
    }

    /// Runs a kernel compiled for this instruction set. All that it calls must be `#[inline(always)]`.
    #[inline(always)]
    pub(crate) fn run<K: WithSimd>(self, kernel: K) -> K::Output {
        self.0.dispatch(kernel)
    }

    /// The same for plain loops, in a closure that is `#[inline(always)]`. Without this bound, the closure would
    /// be called through a shim that is compiled for no instruction set in particular.
    #[inline(always)]
    pub(crate) fn vectorize<T>(self, loops: impl FnOnce() -> T) -> T {
        self.run(loops)
    }
}

/// The vector that starts at `samples[at]`.
#[inline(always)]
pub(crate) fn load<S: Simd>(samples: &[f32], at: usize) -> S::f32s {
    bytemuck::pod_read_unaligned(bytemuck::cast_slice(&samples[at..at + S::F32_LANES]))
}

/// Writes a vector over the samples from `samples[at]`.
#[inline(always)]
pub(crate) fn store<S: Simd>(samples: &mut [f32], at: usize, vector: S::f32s) {
    bytemuck::cast_slice_mut(&mut samples[at..at + S::F32_LANES])
        .copy_from_slice(bytemuck::bytes_of(&vector));
}
