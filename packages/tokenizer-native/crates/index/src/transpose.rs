//! Transposes bits from block order to slot order.

/// Transposes a square of 64 × 64 bits in place, by swapping ever smaller corners.
pub(crate) fn transpose(square: &mut [u64; 64]) {
    swap_corners::<32>(square, 0x0000_0000_ffff_ffff);
    swap_corners::<16>(square, 0x0000_ffff_0000_ffff);
    swap_corners::<8>(square, 0x00ff_00ff_00ff_00ff);
    swap_corners::<4>(square, 0x0f0f_0f0f_0f0f_0f0f);
    swap_corners::<2>(square, 0x3333_3333_3333_3333);
    swap_corners::<1>(square, 0x5555_5555_5555_5555);
}

#[inline(always)]
fn swap_corners<const SIZE: usize>(square: &mut [u64; 64], low_columns: u64) {
    for band in square.chunks_exact_mut(2 * SIZE) {
        let (upper, lower) = band.split_at_mut(SIZE);
        for (a, b) in upper.iter_mut().zip(lower) {
            let difference = ((*a >> SIZE) ^ *b) & low_columns;
            *a ^= difference << SIZE;
            *b ^= difference;
        }
    }
}
