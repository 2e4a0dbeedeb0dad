//! Sizes far above real use, beyond which a file is refused so that it cannot exhaust memory or time.

use crate::error::{Error, Result};

/// Channels of an instrument's file.
pub const CHANNELS: u64 = 4096;
pub const ANALOG_CHANNELS: u64 = 128;
/// Bits of all the variables of a VCD file.
pub const VCD_BITS: u64 = 500_000;
/// Bytes of all the names of a VCD file, with their scopes.
pub const VCD_NAME_BYTES: u64 = 128 << 20;
pub const VCD_SCOPE_DEPTH: u64 = 256;
/// Bytes of one block of a `.sal` channel.
pub const BLOCK_BYTES: u64 = 16 << 20;
pub const LINE_BYTES: u64 = 1 << 20;
pub const ARCHIVE_MEMBERS: u64 = 500_000;
/// Bytes of an archive member that holds settings, not samples.
pub const SETTINGS_BYTES: u64 = 8 << 20;
pub const INFLATED_BYTES: u64 = 1 << 40;
/// Bytes copied from a pipe to a temporary file.
pub const SPOOLED_BYTES: u64 = 16 << 30;
/// Changes of a stream that is recorded to be read twice.
pub const RECORDED_STEPS: u64 = 1 << 24;

/// Refuses more than `limit` of `what`.
pub fn check(count: u64, limit: u64, what: &str) -> Result<()> {
    if count > limit {
        Err(Error::new(format!("the capture has more {what} than the limit of {limit}")))
    } else {
        Ok(())
    }
}
