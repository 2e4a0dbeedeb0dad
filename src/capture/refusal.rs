//! Reasons to refuse a file that several readers give.

use crate::error::Error;

pub fn unknown_format() -> Error {
    Error::new("not a capture format that busglow knows")
        .help("it reads .sr, .sal, .dsl, .kvdat, VCD, Logic 2 binary exports, and CSV from analyzers and oscilloscopes; for bare samples give --input binary")
}

pub fn decoded_table() -> Error {
    Error::new("this table holds already decoded data, not the signals").help(
        "export the raw data: in Logic 2 File > Export Data, in Logic 1 Options > Export Data, or save the capture itself (.sal, .sr, .dsl)",
    )
}

pub fn no_samples() -> Error {
    Error::new("the capture holds no samples")
}

pub fn no_channels() -> Error {
    Error::new("the capture holds no channels")
}
