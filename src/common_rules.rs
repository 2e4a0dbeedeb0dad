//! The rules of no particular bus or chip. Each bus's `entries.rs` and each chip's description add their own.

use crate::entry::rule_entries;

rule_entries! {
    ADDRESS_CLASH = "address-clash" {
        severity: "It is a warning.",
        meaning: "Two declared chips answer the same frame, so each takes data that is meant for the other.",
        causes: &[
            "Two boards have the same address jumpers.",
            "One chip's address is another chip's All Call or broadcast address.",
            "A multiplexer or a select wire separates the chips, but --device does not say so.",
        ],
        remedy: "Give one chip another address, or turn its All Call off. If a multiplexer separates the chips, add \
                 mux= to --device.",
    }

    ADDRESS_OUT_OF_RANGE = "address-out-of-range" {
        severity: "It is an error. It is a warning for a strip or a display memory.",
        meaning: "The frame has a value for a position past the chip's last LED.",
        causes: &[
            "The firmware's buffer is longer than the chip's memory.",
            "The firmware starts at the wrong LED.",
            "An option of --device, such as the matrix size, does not match the board.",
        ],
        remedy: "Compare the frame's start and length with the registers in `busglow devices CHIP`.",
    }

    BAD_FRAME_LENGTH = "bad-frame-length" {
        severity: "It is an error. It is a warning for a shift register that latches at a pause.",
        meaning: "A frame has a number of bits that the chip cannot take.",
        causes: &[
            "The firmware releases the select too early or too late.",
            "The chain has more or fewer chips than chain= says.",
            "A strip has four colours in a pixel and the firmware sends three, or the reverse.",
            "Noise adds or removes a clock pulse.",
        ],
        remedy: "Count the frame's bits in `busglow decode`. Check chain= or the colour order in --device.",
    }

    BURST_WITHOUT_INCREMENT = "burst-without-increment" {
        severity: "It is a warning.",
        meaning: "One frame writes several different values to the same register, so only the last value stays.",
        causes: &[
            "The firmware sends a burst, but it has not turned the chip's auto-increment on.",
            "A reset turned auto-increment off again.",
        ],
        remedy: "Set the auto-increment bit before the first burst, or write one register in each frame.",
    }

    BUS_MISMATCH = "bus-mismatch" {
        severity: "It is an error for a declared chip. It is a warning if there is no such chip, or if only some \
                   frames show it.",
        meaning: "The controller and the chip do not use the bus in the same way. The SPI mode, the select's polarity \
                  or the chip's interface pin differs.",
        causes: &[
            "The SPI peripheral has the wrong CPOL or CPHA.",
            "The chip's select is active high, and the firmware drives it active low.",
            "The chip's IFMODE pin selects the other bus.",
        ],
        remedy: "Set the controller to the mode that the message gives. If busglow reads the wrong wires, name them \
                 with --bus.",
    }

    DAMAGED_CAPTURE = "damaged-capture" {
        severity: "It is an error, and it cannot be waived.",
        meaning: "The file is cut off, is damaged, or lacks some samples. busglow cannot know what happened in the \
                  missing part.",
        causes: &[
            "The copy or the export was interrupted.",
            "The analyzer dropped samples because USB was too slow.",
            "Git changed the line ends of a binary file.",
        ],
        remedy: "Record or export the capture again. If samples were dropped, use a lower sample rate.",
    }

    DESELECTED_IN_FRAME = "deselected-in-frame" {
        severity: "It is an error.",
        meaning: "CE went high inside a frame. busglow assumes that the chip lost the words from there on.",
        causes: &[
            "The firmware releases CE before the peripheral has sent its last word.",
            "An interrupt selects another chip during the transfer.",
        ],
        remedy: "Keep CE low until the last word has been sent.",
    }

    DEVICE_SILENT = "device-silent" {
        severity: "It is an error. It is a warning if the capture never shows the chip's multiplexer.",
        meaning: "No frame in the capture is for a declared chip.",
        causes: &[
            "The firmware or --device gives the address in its 8-bit form, which is twice the 7-bit address.",
            "The board's address jumpers are not the default ones.",
            "The capture ended before the firmware used the chip.",
        ],
        remedy: "Run `busglow info` to see which addresses have traffic. Then give the 7-bit address, as in --device \
                 CHIP:address=0x40.",
    }

    GLITCH = "glitch" {
        severity: "It is a warning.",
        meaning: "A wire has a pulse that is far too short to be intended. The message says whether busglow filtered \
                  it out or decoded it.",
        causes: &[
            "A long ground lead makes the probe ring.",
            "A neighbouring wire couples into this one.",
            "A slow edge crosses the analyzer's threshold more than once.",
        ],
        remedy: "Shorten the probe's ground lead, and look at the edge with an oscilloscope. On I2C, glitch=TIME in \
                 --bus filters such pulses out.",
    }

    INCOMPLETE_WORD = "incomplete-word" {
        severity: "It is an error for a declared chip, and a warning otherwise.",
        meaning: "A frame ends in the middle of a word.",
        causes: &[
            "A clock pulse is missing, or noise has added one.",
            "The firmware ends the frame before the peripheral has finished.",
            "The word size in --bus is wrong.",
            "The sample rate is too low for the clock.",
        ],
        remedy: "Look at the frame's clock in `busglow view`. If the words on an SPI bus are not 8 bits long, add \
                 wordsize= to --bus.",
    }

    LATE_DATA = "late-data" {
        severity: "It is a warning.",
        meaning: "SDA changes later after the falling SCL than the I2C specification allows for a clock that is not \
                  stretched.",
        causes: &[
            "A target stretches the clock. That is legal, and a capture cannot tell it from a slow controller.",
            "Firmware toggles the pins, and an interrupt delays it.",
        ],
        remedy: "Check that tSU;DAT passes. If a target stretches the clock, waive this rule with --allow late-data.",
    }

    NACK = "nack" {
        severity: "It is an error if a declared chip refused a byte and no retry was acknowledged. Otherwise it is a \
                   warning.",
        meaning: "No target acknowledged an address or a written byte.",
        causes: &[
            "The address is wrong, or the firmware shifted it once too often.",
            "The chip has no power, or is held in reset.",
            "The chip is busy, as an EEPROM is after a write.",
            "The chip does not have that register.",
        ],
        remedy: "Check the address, the supply and the reset pin. If the refusal is expected, waive only that one, as \
                 in --allow 'nack to 0x50'.",
    }

    NO_LATCH = "no-latch" {
        severity: "It is an error.",
        meaning: "A shift register gets its bits, but its latch pin never rises. Its outputs therefore do not change.",
        causes: &[
            "The firmware does not pulse the latch pin after the transfer.",
            "The latch pin is not set up as an output.",
            "The probe is not on the latch pin, or latch= in --device names the wrong channel.",
        ],
        remedy: "Pulse the latch pin after the last bit. `busglow info` shows whether its channel has edges.",
    }

    NO_START_FRAME = "no-start-frame" {
        severity: "It is an error if the capture has no start frame at all, and a warning otherwise.",
        meaning: "The data for a clocked strip does not follow a start frame of zero bits, so the strip ignores it.",
        causes: &[
            "The firmware leaves the start frame out, or sends too few zero bytes.",
            "The driver is for another kind of strip, such as the WS2801.",
            "A pixel's first byte does not begin with a 1.",
        ],
        remedy: "Begin each picture with the start frame. For an APA102, that is four bytes of 00h.",
    }

    NO_TRAFFIC = "no-traffic" {
        severity: "It is an error.",
        meaning: "A bus gave no frame at all. The message says what its wires did.",
        causes: &[
            "A probe fell off, or is on the wrong pin.",
            "The clock and the data wire are swapped in --bus.",
            "The capture ended before the firmware sent anything.",
            "An I2C bus has no pull-up resistors.",
        ],
        remedy: "Run `busglow info` to see which channels have edges, or look at them in `busglow view`.",
    }

    OUTSIDE_DATASHEET = "outside-datasheet" {
        severity: "It is a warning.",
        meaning: "An option of the chip has a value that its datasheet does not cover. The currents that busglow shows \
                  may be wrong.",
        causes: &[
            "A resistor value in --device lacks its unit, as in 100 for 100k.",
            "The board really uses the chip outside its range.",
        ],
        remedy: "Compare the option with the range in `busglow devices CHIP`.",
    }

    READ_ENDS_WITH_ACK = "read-ends-with-ack" {
        severity: "It is an error for a declared chip, and a warning otherwise.",
        meaning: "The controller acknowledged the last byte of a read. The target then starts on the next byte, and it \
                  may hold SDA low.",
        causes: &[
            "A driver that toggles the pins acknowledges every byte.",
            "The firmware tells the peripheral too late that the byte is the last one.",
        ],
        remedy: "End each read with a NACK, and then send the STOP.",
    }

    READ_NOT_SUPPORTED = "read-not-supported" {
        severity: "It is an error. It is a warning for a probe that reads no data.",
        meaning: "The controller reads from a chip that can only be written.",
        causes: &["The driver changes some bits of a register by reading it first.", "A bus scan uses reads."],
        remedy: "Keep a copy of the registers in the firmware, and do not read them.",
    }

    READBACK_MISMATCH = "readback-mismatch" {
        severity: "It is an error. It is a warning if it depends on a value that the capture has not shown.",
        meaning: "A read returned a value that differs from the last known value of the register.",
        causes: &[
            "The chip lost power or was reset, and the capture does not show it.",
            "An earlier write did not reach the chip.",
            "Another part answers at this address.",
        ],
        remedy: "Find the last write to that register in `busglow decode`. Probe the reset pin, and name it in \
                 --device.",
    }

    RESERVED_BITS = "reserved-bits" {
        severity: "It is an error. It is a warning for a control byte, and if it depends on a value that the capture \
                   has not shown.",
        meaning: "A write sets a bit that the datasheet says must be 0.",
        causes: &[
            "The value was shifted or masked wrongly.",
            "The write went to the wrong register or page.",
            "The driver is for another chip of the same family.",
        ],
        remedy: "Compare the value with the register's fields in `busglow devices CHIP`.",
    }

    SHORT_END_FRAME = "short-end-frame" {
        severity: "It is a warning.",
        meaning: "Too few clocks follow the data of a clocked strip. Each pixel delays the data, so the last pixels \
                  change only when the next picture begins.",
        causes: &[
            "The driver sends an end frame of four bytes, which is too short for a strip of more than about 64 pixels.",
            "The driver sends no end frame.",
        ],
        remedy: "Send as many clocks after the last pixel as the message gives. An APA102 strip needs half a clock for \
                 each pixel.",
    }

    SHORT_GAP = "short-gap" {
        severity: "It is a warning.",
        meaning: "The time between two SPI frames may be too short for the chip. It is no timing failure, because the \
                  limit itself is uncertain. The message says what the limit depends on.",
        causes: &["The firmware sends the next frame without the wait that the chip needs."],
        remedy: "Lengthen the gap. If the limit depends on a register that the capture has not shown, record from the \
                 reset or give --preload.",
    }

    SHORT_RESET = "short-reset" {
        severity: "It is a warning.",
        meaning: "The reset pin was low for too short a time. busglow assumes that the chip was not reset.",
        causes: &["The firmware has no delay between its two pin writes.", "Noise reaches the reset wire."],
        remedy: "Hold the pin low for the time that the message gives.",
    }

    SPLIT_FRAME = "split-frame" {
        severity: "It is a warning.",
        meaning: "A pause inside a frame makes a strip latch early. The rest of the frame then goes to the first \
                  pixels again.",
        causes: &[
            "An interrupt pauses firmware that toggles the pin.",
            "The DMA runs out of data in the middle of a frame.",
        ],
        remedy: "Send each frame with interrupts off, or from one DMA buffer.",
    }

    UNASSIGNED_ADDRESS = "unassigned-address" {
        severity: "It is an error. It is a warning if it depends on a value that the capture has not shown.",
        meaning: "An access goes to a register address that the chip does not have on the selected page.",
        causes: &[
            "The firmware did not select the page first.",
            "A burst runs past the last register.",
            "The traffic is for another chip.",
        ],
        remedy: "Compare the address with the registers in `busglow devices CHIP`.",
    }

    UNCLAIMED_FRAME = "unclaimed-frame" {
        severity: "It is a warning.",
        meaning: "busglow assumed the chips from the first frames, and none of them takes this frame.",
        causes: &["A further chip is first used later in the capture.", "The frame's address is corrupted."],
        remedy: "Name every chip with --device.",
    }

    UNDERSAMPLED = "undersampled" {
        severity: "It is a warning, and an error with --strict.",
        meaning: "The samples are too far apart for this signal. Edges may be lost, and bytes may be wrong.",
        causes: &[
            "The sample rate is under about four times the clock rate.",
            "A strip's 0 and 1 can last the same number of samples.",
        ],
        remedy: "Record at a higher rate. Many analyzers can sample faster when fewer channels are on.",
    }

    UNKNOWN_LEVEL = "unknown-level" {
        severity: "It is a warning.",
        meaning: "In a simulator's dump, a wire of the bus is `x` while other wires move. busglow read it as its last \
                  known level.",
        causes: &["A register in the design has no reset value.", "Two drivers disagree on the wire."],
        remedy: "Find the source of the `x` in the simulation.",
    }

    WRITE_IN_RESET = "write-in-reset" {
        severity: "It is an error. It is a warning if the chip only refused its address.",
        meaning: "The controller wrote while the chip's reset pin was low, so the chip lost the write.",
        causes: &[
            "The firmware starts to write before it releases the reset.",
            "A capacitor makes the reset pin rise slowly.",
        ],
        remedy: "Release the reset pin first, and wait before the first write.",
    }
}
