//! What `busglow explain` says about the rules and timing parameters of I2C.

use crate::entry::{Advice, rule_entries};

rule_entries! {
    ADDRESS_SCAN = "address-scan" {
        severity: "It is a warning.",
        meaning: "The controller probes eight or more addresses in a row. The one finding names the addresses that \
                  answered.",
        causes: &["The firmware or a tool such as i2cdetect looks for devices."],
        remedy: "Check that every fitted chip is among those that answered. If the scan is intended, nothing needs to \
                 change.",
    }

    BUS_HELD = "bus-held" {
        severity: "It is a warning.",
        meaning: "A frame stands still for 25 ms or more and then ends. The rule also covers a wire that goes low for \
                  good before a frame's first clock.",
        causes: &[
            "A target stretches the clock.",
            "A target holds SDA low until the controller sends recovery clocks.",
            "An interrupt or a debugger stopped the controller.",
            "The board was switched off.",
        ],
        remedy: "See in `busglow view` which wire is low. Give the driver a timeout, and send nine clocks and a STOP \
                 when it expires.",
    }

    BUS_STUCK = "bus-stuck" {
        severity: "It is an error.",
        meaning: "A frame has begun, a wire is low, and nothing moves for 100 ms or more up to the end of the capture.",
        causes: &[
            "The controller was reset in the middle of a read, and the target still holds SDA.",
            "A target stretches SCL and never lets go.",
            "A wire is shorted to ground.",
        ],
        remedy: "If SDA is low, send nine clocks and a STOP. If SCL is low, reset the target or switch it off and on.",
    }

    EARLY_DATA = "early-data" {
        severity: "It is a warning.",
        meaning: "SDA changes just before SCL falls, so a data bit reads as a START or a STOP.",
        causes: &[
            "SCL falls slowly, and the probe sees the edge later than the chips do.",
            "The controller has no hold time.",
        ],
        remedy: "Add the skew= that the message gives to --bus. Then check the hold time with an oscilloscope.",
    }

    EMPTY_FRAME = "empty-frame" {
        severity: "It is a warning.",
        meaning: "A START has no address after it.",
        causes: &[
            "The driver resets the bus with a START and a STOP.",
            "Noise reaches SDA while SCL is high.",
            "The pins move while the firmware sets them up.",
        ],
        remedy: "If it happens once at start-up, it is usually harmless. Otherwise look at SDA with an oscilloscope.",
    }

    READ_AFTER_NACK = "read-after-nack" {
        severity: "It is a warning.",
        meaning: "The controller reads on after its own NACK. The target has let go of SDA, so the later bytes are not \
                  data.",
        causes: &["The driver sends a NACK after every byte of a longer read."],
        remedy: "Acknowledge every byte but the last.",
    }
}

pub const START_SETUP_TIME: &Advice = &Advice {
    meaning: "SCL must be high for this time before SDA falls for a repeated START.",
    causes: &[
        "The peripheral's timing is set for a faster mode.",
        "SCL rises slowly, because its pull-up is weak.",
        "Firmware that toggles the pins pulls SDA low as soon as it has released SCL.",
    ],
    remedy: "Set the peripheral to the mode of the slowest chip, or add a delay after SCL rises.",
};

pub const START_HOLD_TIME: &Advice = &Advice {
    meaning: "After SDA falls for a START, SCL must stay high for this time. Otherwise a target can miss the START.",
    causes: &[
        "The peripheral's timing is set for a faster mode.",
        "Firmware that toggles the pins has no delay at the START.",
    ],
    remedy: "Set the peripheral to the mode of the slowest chip, or add a delay after SDA falls.",
};

pub const STOP_TIMING: &Advice = &Advice {
    meaning: "SCL must be high for this time before SDA rises for a STOP.",
    causes: &[
        "SCL rises slowly, because its pull-up is weak.",
        "Firmware that toggles the pins has no delay at the STOP.",
    ],
    remedy: "Add a delay before SDA is released, or use a stronger pull-up on SCL.",
};

pub const FREE_TIME: &Advice = &Advice {
    meaning: "The bus must be idle for this time between two transfers.",
    causes: &["The driver starts the next transfer as soon as the STOP is sent."],
    remedy: "Wait before the next START, or join the transfers with a repeated START.",
};

pub const RISE_TIME: &Advice = &Advice {
    meaning: "A wire must rise quickly enough. Only an analog capture can show this.",
    causes: &[
        "The pull-up resistors are too large.",
        "Long wires or many chips add capacitance.",
        "The bus has only the controller's internal pull-ups.",
    ],
    remedy: "Use smaller pull-up resistors. The rise time is about 0.85 times the resistance times the capacitance.",
};

pub const FALL_TIME: &Advice = &Advice {
    meaning: "A wire must fall quickly enough. Only an analog capture can show this.",
    causes: &["A series resistor is too large.", "The pin's drive strength is too low for the capacitance of the bus."],
    remedy: "Raise the pin's drive strength, or use a smaller series resistor.",
};
