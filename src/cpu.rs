//! Lets a hot loop use the instructions of the processor that it runs on.

/// Calls `work`, which is compiled a second time for x86 processors with AVX2. They count and shift bits in fewer
/// instructions. Only what is inlined gains, so mark `work` as `#[inline(always)]`.
#[inline(always)]
pub fn with_bit_instructions<R>(work: impl FnOnce() -> R) -> R {
    #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
    if let Some(avx2) = fearless_simd::Level::new().as_avx2() {
        return fearless_simd::Simd::vectorize(avx2, work);
    }
    work()
}
