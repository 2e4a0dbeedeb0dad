//! What `busglow explain` says about the rules and timing parameters of DMX512.

use crate::entry::{Advice, rule_entries};

rule_entries! {
    BAD_FRAME_LENGTH = "bad-frame-length" {
        severity: "It is an error.",
        meaning: "More than 512 slots follow a break. Receivers ignore the rest.",
        causes: &["The firmware sends the next packet without a break.", "The break is too short to be recognised."],
        remedy: "Send a break of 92 µs or more before each packet.",
    }

    FRAMING_ERROR = "framing-error" {
        severity: "It is an error.",
        meaning: "A slot's stop bits are low or too short.",
        causes: &[
            "The transmitter's UART sends one stop bit, and DMX512 needs two.",
            "The rate is not 250 kbit/s.",
            "The two wires of the pair are swapped.",
        ],
        remedy: "Set the UART to 250000 baud, 8 data bits, no parity and 2 stop bits. For a swapped pair, add \
                 invert=yes to --bus.",
    }
}

pub const BREAK_TIME: &Advice = &Advice {
    meaning: "Each packet begins with a break, which is a long low level.",
    causes: &[
        "The firmware makes the break by sending 00h at a lower rate, and that rate is too high.",
        "The UART's own break lasts only one word.",
    ],
    remedy: "Hold the wire low for 100 µs or more.",
};

pub const MARK_TIME: &Advice = &Advice {
    meaning: "The wire must be high for this time between the break and the start code.",
    causes: &[
        "The firmware sends the start code as soon as the break ends.",
        "The transmitter follows an older standard, which allows 8 µs.",
    ],
    remedy: "Wait 12 µs or more after the break.",
};

pub const BIT_TIME: &Advice = &Advice {
    meaning: "DMX512 runs at 250 kbit/s, so each bit lasts 4 µs.",
    causes: &["The divider cannot make 250 kbit/s exactly.", "The sender runs on an RC oscillator that has drifted."],
    remedy: "Use a crystal, and a system clock that is a multiple of 4 MHz.",
};

pub const REFRESH_RATE: &Advice = &Advice {
    meaning: "This is how many packets are sent in a second. Some fixtures flicker or switch off outside a certain \
              range.",
    causes: &[
        "Short packets follow each other with no pause.",
        "The firmware sends a packet only when a value changes.",
    ],
    remedy: "Send packets from a timer, and send all 512 slots if the rate is too high.",
};
