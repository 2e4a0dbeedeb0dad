//! What `busglow explain` says about the rules and timing parameters of the WS2812 bus.

use crate::entry::{Advice, rule_entries};

rule_entries! {
    IDLE_HIGH = "idle-high" {
        severity: "It is a warning.",
        meaning: "The strip's wire rests high. A strip latches only after the wire has been low for a while.",
        causes: &[
            "The probe is before an inverting level shifter.",
            "The SPI or UART peripheral that makes the pulses rests high.",
        ],
        remedy: "If the signal is inverted, add invert=yes to --bus. Otherwise drive the wire low between frames.",
    }
}

pub const HIGH_PULSE: &Advice = &Advice {
    meaning: "A pixel tells a 0 from a 1 by the length of the high pulse.",
    causes: &[
        "The delay loop or the SPI bit pattern was made for another system clock.",
        "The driver's timing is for another revision of the chip.",
        "A level shifter stretches or shortens the pulses.",
    ],
    remedy: "Adjust the driver's pulse widths. If you know the chip's revision, give revision= in --device.",
};

pub const BIT_PERIOD: &Advice = &Advice {
    meaning: "Each bit must last about as long as the datasheet says. The usual rate is 800 kbit/s, or 1.25 µs a bit.",
    causes: &[
        "The timer or the SPI clock that makes the bits has the wrong rate.",
        "The driver is set up for a strip of 400 kbit/s.",
        "The driver pauses between bytes or pixels.",
    ],
    remedy: "If nearly every bit breaks the limit, correct the rate. If only some do, send each frame from one DMA \
             buffer.",
};

pub const LOW_PULSE: &Advice = &Advice {
    meaning: "The wire is low for this time between two pulses. If it is too short, a pixel can miss the next bit. If it \
              is too long, the strip can latch early.",
    causes: &[
        "The driver pauses between bytes or pixels.",
        "An interrupt delays firmware that toggles the pin.",
        "The driver's bit rate is wrong.",
    ],
    remedy: "If the time is too long, send each frame from one DMA buffer, or with interrupts off. If it is too short, \
             correct the bit rate or shorten the high pulses.",
};

pub const LATCH_TIME: &Advice = &Advice {
    meaning: "The wire must stay low for this time, so that the pixels show their new colours.",
    causes: &[
        "The driver sends the next frame at once.",
        "The driver waits 50 µs, but later revisions of the chip need up to 280 µs.",
    ],
    remedy: "Wait 300 µs or more between frames.",
};
