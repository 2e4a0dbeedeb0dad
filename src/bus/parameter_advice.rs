//! What `busglow explain` says about the timing parameters that several buses have.

use crate::entry::Advice;

pub const CLOCK_RATE: &Advice = &Advice {
    meaning: "The clock must not run faster than the slowest chip on the bus allows.",
    causes: &[
        "The clock divider rounds to a faster rate than the firmware asked for.",
        "The firmware assumes the wrong system clock.",
        "The bus is set up for a faster chip than this one.",
    ],
    remedy: "Choose the next slower divider.",
};

pub const CLOCK_PULSE: &Advice = &Advice {
    meaning: "The clock must stay at each level for long enough, or a chip can miss the pulse.",
    causes: &[
        "The clock is too fast.",
        "The clock is high and low for equal times, but the limits for the two levels differ. I2C at 400 kHz is such a \
         case.",
        "A slow edge shortens one level.",
    ],
    remedy: "Lower the clock rate, or change the clock's duty cycle in the controller.",
};

pub const DATA_SETUP: &Advice = &Advice {
    meaning: "The data must be stable for this time before the clock edge at which it is read.",
    causes: &[
        "The clock is too fast.",
        "The firmware writes the data pin and the clock pin with no delay between them.",
        "A weak pull-up or a level shifter delays the data.",
        "On SPI, the controller uses the wrong clock phase.",
    ],
    remedy: "Lower the clock rate, or change the data earlier.",
};

pub const DATA_HOLD: &Advice = &Advice {
    meaning: "The data must stay stable for this time after the clock edge.",
    causes: &[
        "The firmware changes the data pin and the clock pin in the same write.",
        "A level shifter or a long wire delays the clock more than the data.",
        "On SPI, the controller uses the wrong clock phase.",
    ],
    remedy: "Change the data later. Many I2C peripherals have a setting for the hold time.",
};

pub const SELECT_SETUP: &Advice = &Advice {
    meaning: "The select must be active for this time before the first clock edge.",
    causes: &["The peripheral starts the clock at once when it asserts the select."],
    remedy: "Set the peripheral's select delay, or drive the select from the firmware and wait before the transfer.",
};

pub const SELECT_HOLD: &Advice = &Advice {
    meaning: "The select must stay active for this time after the last clock edge.",
    causes: &[
        "The firmware releases the select before the peripheral is idle.",
        "The peripheral releases the select together with the last clock edge.",
    ],
    remedy: "Wait until the peripheral is idle, and a little longer, before you release the select.",
};

pub const ANSWER_DELAY: &Advice = &Advice {
    meaning: "The chip must put its answer on SDO within this time.",
    causes: &["The SDO wire has a large load or a weak pull-up.", "A level shifter delays SDO."],
    remedy: "Shorten the wire, or use a stronger pull-up.",
};
