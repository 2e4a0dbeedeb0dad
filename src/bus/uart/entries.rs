//! What `busglow explain` says about the rules and timing parameters of UART.

use crate::entry::{Advice, rule_entries};

rule_entries! {
    BAUD_MISMATCH = "baud-mismatch" {
        severity: "It is an error.",
        meaning: "The pulses on the wire do not fit the rate that baudrate= says. The message gives the rate of the \
                  wire.",
        causes: &[
            "The baudrate= in --bus is wrong.",
            "The firmware assumes the wrong system clock.",
            "The divider cannot make this rate exactly enough.",
        ],
        remedy: "Use the rate that the message gives, or correct the firmware's clock settings.",
    }

    FRAMING_ERROR = "framing-error" {
        severity: "It is an error. It is a warning where the capture begins inside a word.",
        meaning: "A word's stop bit is low or too short.",
        causes: &[
            "The rate, the number of data bits or the parity in --bus is wrong.",
            "The signal is inverted, as it is after an RS-232 driver.",
            "Two transmitters drive the wire.",
        ],
        remedy: "Leave --bus out, so that busglow detects the rate and the framing. For an inverted signal, add \
                 invert_rx=yes or invert_tx=yes.",
    }

    PARITY_ERROR = "parity-error" {
        severity: "It is an error.",
        meaning: "A word has the wrong parity bit.",
        causes: &["The parity= in --bus is not the one that the transmitter uses.", "Noise has changed a bit."],
        remedy: "If most words have this fault, correct parity= and data_bits=. If only a few do, look for noise.",
    }
}

pub const BIT_TIME: &Advice = &Advice {
    meaning: "The length of a bit shows the real baud rate. The two ends must agree within a few percent.",
    causes: &["The divider cannot make the rate exactly.", "The sender runs on an RC oscillator that has drifted."],
    remedy: "Use a crystal, or a baud rate that the system clock divides into evenly.",
};

pub const BREAK_TIME: &Advice = &Advice {
    meaning: "A break is a low level that lasts longer than a word. Some protocols begin a packet with it.",
    causes: &[
        "The firmware times the break with a delay that is too short or too long.",
        "The sender was reset or switched off.",
    ],
    remedy: "Change the delay that times the break.",
};

pub const WORD_GAP: &Advice = &Advice {
    meaning: "Some protocols end a packet when the wire is idle for too long.",
    causes: &[
        "An interrupt delays the firmware between two words.",
        "The firmware waits for each word to be sent before it prepares the next.",
    ],
    remedy: "Send each packet from a FIFO or by DMA.",
};
