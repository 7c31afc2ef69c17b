use libmimalloc_sys::{mi_option_set_default, mi_option_t};

/// The system allocator returns large blocks to the OS at once, so each page would fault in again.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

/// `mi_option_purge_delay` of `mimalloc.h`, for which the crate has no name.
const PURGE_DELAY: mi_option_t = 15;

/// For work that frees and allocates the same memory repeatedly. By default, free memory returns to
/// the OS every second, and zeroing it again takes a tenth of a load's time.
pub fn keep_freed_memory() {
    static ONCE: std::sync::Once = std::sync::Once::new();
    // SAFETY: the call stores one aligned word, and the allocator works with either value.
    ONCE.call_once(|| unsafe { mi_option_set_default(PURGE_DELAY, 10_000) });
}
