//! What `busglow explain` says about the rules of SP-D7 and SP-D8.

use crate::entry::rule_entries;

rule_entries! {
    BAD_PADDING = "bad-padding" {
        severity: "It is a warning.",
        meaning: "SDA is 0 in the stop signal, or in the padding that fills its byte.",
        causes: &["The firmware sends the frame through a byte-wide peripheral, and fills the last byte with zeros."],
        remedy: "Send these bits as 1s.",
    }
}
