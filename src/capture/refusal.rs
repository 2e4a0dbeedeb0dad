//! Reasons to refuse a file that several readers give.

use crate::error::Error;

pub fn unknown_format() -> Error {
    Error::new("the file is not in a capture format that busglow knows").help(
        "busglow reads .sr, .sal, .dsl, .kvdat, VCD, Logic 2 binary exports, and CSV from analyzers and oscilloscopes. \
         For bare samples, give --input binary",
    )
}

pub fn decoded_table() -> Error {
    Error::new("this table holds already decoded data, not the signals").help(
        "export the raw data, or save the capture itself as .sal, .sr or .dsl. In Logic 2, use File > Export Data. In \
         Logic 1, use Options > Export Data",
    )
}

pub fn no_samples() -> Error {
    Error::new("the capture holds no samples")
}

pub fn no_channels() -> Error {
    Error::new("the capture holds no channels")
}
