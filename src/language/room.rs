//! A stack with room for the deepest nesting that the parser and the builder allow.

use crate::error::{Error, Result};

const NESTING_BYTES: usize = 128 << 20;
/// On a stack of this size there is room left below the caller's own frames, so no other is set up for each model.
pub const STACK_BYTES: usize = NESTING_BYTES + (8 << 20);

/// Runs `work` on this thread, and on a new stack unless the present one has room.
pub fn with_room<T>(work: impl FnOnce() -> T) -> Result<T> {
    if stacker::remaining_stack().is_some_and(|left| left >= NESTING_BYTES) {
        return Ok(work());
    }
    // Under a limit on the address space, `grow` would panic.
    let mut trial = Vec::<u8>::new();
    trial.try_reserve_exact(STACK_BYTES).map_err(|_| {
        Error::new("there is no memory for a stack to read the model on", "allow more memory")
    })?;
    drop(std::hint::black_box(trial));
    Ok(stacker::grow(STACK_BYTES, work))
}
