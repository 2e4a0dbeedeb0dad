//! Saleae Logic 2: saved captures and binary exports.

mod analyzers;
pub mod export;
pub mod session;
mod signature;

pub use signature::MAGIC;
