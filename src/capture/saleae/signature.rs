//! The start that every Saleae binary has.

use std::io::Read;

use crate::capture::events::Fields;
use crate::error::{Error, Result};

pub const MAGIC: &[u8] = b"<SALEAE>";

/// The type of a member of a `.sal` archive.
pub const SESSION_TYPE: u32 = 100;

/// The version and the type with which every Saleae binary begins.
pub fn identify(fields: &mut Fields<impl Read>) -> Result<(u32, u32)> {
    if fields.bytes::<8>()? != MAGIC {
        return Err(Error::new("this is not a Saleae binary file"));
    }
    Ok((fields.u32()?, fields.u32()?))
}
