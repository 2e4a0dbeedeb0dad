//! Makes an SPI bus suit its chip, and notices where the two do not agree.

use crate::bus::spi::{ALWAYS_SHIFTS, CPHA, CPOL, CS_POLARITY, FRAME_END, FrameEnd, samples_rising};
use crate::bus::{BusOptions, BusSpec, Polarity, Wire};
use crate::device::{DataMark, Device, PinRole, PinSource};
use crate::error::{Error, Result};

/// Refuses a bus or a chip that lacks a wire without which the chip cannot be followed.
pub fn check_wires(device: &Device, bus: &BusSpec) -> Result<()> {
    let attachment = device.attachment();
    let pins = &device.description.pins;
    let lacks = |wire| bus.channel(wire).is_none();
    let needs = |what: &str, help: String| Err(Error::new(format!("{} needs {what}", device.label)).help(help));
    let needs_pin = |name: &str| needs(&format!("its `{name}` pin"), format!("add :{name}=CHANNEL to its options"));
    if attachment.spi.is_some() && (lacks(Wire::Select) || lacks(Wire::Data)) {
        return needs("the select and MOSI wires", "give cs= and mosi= in --bus".to_owned());
    }
    if lacks(Wire::Data) {
        return needs("the MOSI wire", "give mosi= in --bus".to_owned());
    }
    if let Some(latch) = pins.iter().find(|pin| pin.role == PinRole::Latch && lacks(Wire::Select)) {
        return needs_pin(&latch.name);
    }
    let has_latch = |options: &BusOptions| options.get(&FRAME_END).map(|end| end == FrameEnd::Latch);
    if has_latch(&attachment.defaults).is_some_and(|own| has_latch(&bus.options) != Some(own)) {
        let help = "remove frame_end from --bus, or give the chip a --bus of its own".to_owned();
        return needs("frames that end at its own latch or pause", help);
    }
    match attachment.data_mark {
        DataMark::Pin(pin) if device.pins[pin] == PinSource::Absent => needs_pin(&pins[pin].name),
        DataMark::None if device.description.commands.is_some() && lacks(Wire::Select) => {
            needs("the select wire", "give cs= in --bus".to_owned())
        }
        DataMark::Pin(_) | DataMark::ControlByte | DataMark::None => Ok(()),
    }
}

/// Whether `bus` is the `detected` one, perhaps with a chip's latch wire added.
pub fn was_found_as(bus: &BusSpec, detected: &BusSpec) -> bool {
    let has_no_other_select = detected.channel(Wire::Select).is_none_or(|own| Some(own) == bus.channel(Wire::Select));
    let has_same = |wire| detected.channel(wire) == bus.channel(wire);
    detected.kind == bus.kind && has_same(Wire::Clock) && has_same(Wire::Data) && has_no_other_select
}

/// A detected mode gives way to the chip's, so that the frames are the ones that the chip sees. One that the user
/// `stated` stands. Returns a message for each way in which the bus is not driven as the chip needs.
pub fn reconcile(device: &Device, bus: &mut BusSpec, stated: &BusOptions) -> Vec<String> {
    // Detection may have taken one of the chip's other pins for MISO.
    bus.wires.retain(|(wire, channel)| *wire != Wire::Miso || device.channels().all(|pin| pin != *channel));
    let select = bus.channel(Wire::Select).and_then(|_| reconcile_select(device, &mut bus.options, stated));
    select.into_iter().chain(reconcile_edge(device, &mut bus.options, stated)).collect()
}

fn reconcile_select(device: &Device, options: &mut BusOptions, stated: &BusOptions) -> Option<String> {
    let seen = options.get(&CS_POLARITY).unwrap_or(Polarity::ActiveLow);
    let needed = device.attachment().defaults.get(&CS_POLARITY).filter(|needed| *needed != seen)?;
    let stated = stated.get(&CS_POLARITY);
    options.set(&CS_POLARITY, stated.unwrap_or(needed));
    // A chip that always shifts also works with a short pulse after the bits, which looks like the other polarity.
    let always_shifts = options.get(&ALWAYS_SHIFTS) == Some(true) || device.description.shift.is_some();
    (stated.is_some() || !always_shifts).then(|| {
        format!(
            "CS is active {}, but the chip takes a frame while it is {}. Change the select's polarity.",
            seen.level(),
            needed.level()
        )
    })
}

fn reconcile_edge(device: &Device, options: &mut BusOptions, stated: &BusOptions) -> Option<String> {
    let rising = device.attachment().samples_rising.filter(|rising| *rising != samples_rising(options))?;
    if stated.get(&CPHA).is_none() {
        options.set(&CPHA, options.get(&CPOL).unwrap_or(false) == rising);
        return None;
    }
    let [needed, seen] = if rising { ["rising", "falling"] } else { ["falling", "rising"] };
    Some(format!(
        "--bus takes the data at the {seen} clock edge, but the chip takes it at the {needed} one. \
         Change the controller's SPI mode, or cpha in --bus."
    ))
}
