//! What `busglow explain` says about the rules and timing parameters of SPI.

use crate::entry::{Advice, rule_entries};

rule_entries! {
    CLOCK_AFTER_DESELECT = "clock-after-deselect" {
        severity: "It is a warning.",
        meaning: "The clock runs straight on when the select ends, so the chip misses the last bits.",
        causes: &[
            "The firmware releases the select when the transmit buffer or the DMA is empty, while the last word is \
             still being sent.",
        ],
        remedy: "Wait until the SPI peripheral is idle before you release the select.",
    }

    CLOCK_IDLE_LEVEL = "clock-idle-level" {
        severity: "It is a warning.",
        meaning: "The clock rests at the wrong level. Either cpol= in --bus says the other level, or the chip latches \
                  only at the other level.",
        causes: &["The cpol= in --bus is wrong.", "The controller is set to the wrong SPI mode."],
        remedy: "If the chip works, correct cpol= and check cpha= in --bus. Otherwise change the controller's clock \
                 polarity.",
    }

    DATA_STUCK = "data-stuck" {
        severity: "It is a warning, and an error with --strict.",
        meaning: "MOSI never changes in the frames for a declared chip.",
        causes: &[
            "The probe is not on MOSI.",
            "The pin is not set up as the SPI output.",
            "MOSI and MISO are swapped.",
        ],
        remedy: "Check the probe and the pin's function. `busglow info` shows which channels have edges.",
    }

    SELECT_OVERLAP = "select-overlap" {
        severity: "It is a warning.",
        meaning: "Two selects that share a clock are active during one transfer. Both chips take the data, and both \
                  may drive MISO.",
        causes: &[
            "A driver does not release its select.",
            "Two tasks use the bus with no lock.",
            "A select floats until the firmware sets its pin up.",
        ],
        remedy: "Release one select before you assert the other. Set all selects to their inactive level at start-up.",
    }
}

pub const FRAME_GAP: &Advice = &Advice {
    meaning: "The select must be inactive for this time between two frames. Some chips need more time after certain \
              writes.",
    causes: &["The driver or the DMA sends the next frame at once."],
    remedy: "Add a delay between frames.",
};
