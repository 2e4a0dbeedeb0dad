//! Counts the copies of a row of text, many bytes at a time.

/// How many times the first `length` bytes of `text` are repeated right after themselves.
#[inline]
pub fn repeats(text: &[u8], length: usize) -> usize {
    let later = &text[length..];
    let mut equal = equal_blocks::<8>(text, later, 0, 8);
    if equal == 64 {
        equal = equal_blocks::<2048>(text, later, equal, usize::MAX);
        equal = equal_blocks::<128>(text, later, equal, usize::MAX);
        equal = equal_blocks::<8>(text, later, equal, usize::MAX);
    }
    equal += text[equal..].iter().zip(&later[equal..]).take_while(|(a, b)| a == b).count();
    equal / length
}

/// The offset after up to `most` blocks, from `start`, in which `a` and `b` are equal.
#[inline]
fn equal_blocks<const N: usize>(a: &[u8], b: &[u8], start: usize, most: usize) -> usize {
    let pairs = a[start..].as_chunks::<N>().0.iter().zip(b[start..].as_chunks::<N>().0);
    start + N * pairs.take(most).take_while(|(a, b)| a == b).count()
}
