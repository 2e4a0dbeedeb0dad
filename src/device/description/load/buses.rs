//! The `[bus.…]` tables of a description.

use toml::Spanned;

use super::loader::{Loader, shown};
use super::raw;
use crate::bus::spi::{CS_POLARITY, FRAME_END, FrameEnd};
use crate::bus::{BusKind, BusOptions, BusRequest, Polarity};
use crate::common_rules;
use crate::device::description::attachment::{Attachment, Broadcast, Gap, Requirement, SpiLayout, Variant, overrule};
use crate::device::description::commands::DataMark;
use crate::device::description::model::{PinRole, StreamKind};
use crate::device::description::option::{ChipOption, OptionKind};
use crate::device::description::register_map::RegisterMap;
use crate::device::description::shift::Shift;
use crate::document::{Text, Texts};
use crate::error::{Error, Result};
use crate::timing::{Bound, I2cMode, Limit, Parameter, UserLimit};

const LONGEST_CHAIN: u32 = 256;

pub fn load(
    loader: &Loader,
    raw: &raw::Description,
    chip: &str,
    options: &[ChipOption],
    map: &RegisterMap,
    shift: Option<&Shift>,
) -> Result<Vec<Attachment>> {
    if raw.bus.0.is_empty() {
        return Err(loader
            .document
            .fault(&raw.name, "the description names no bus")
            .help("add a table such as [bus.i2c]"));
    }
    let attach = |(name, bus): &(Spanned<String>, raw::Bus)| {
        let kind = BusKind::from_name(name.get_ref()).map_err(|error| loader.document.blame(name, error))?;
        check_shape(kind, bus, raw).map_err(|cause| loader.document.fault(name, cause))?;
        let address = |text: &Text| loader.whole(text, 0..=0x3FF);
        let variant = |raw: &raw::Variant| {
            Ok(Variant { when: loader.formula(&raw.when)?, limits: stated_limits(loader, kind, &raw.limits, chip)? })
        };
        let broadcast = |raw: &raw::Broadcast| {
            Ok(Broadcast { name: shown(&raw.name), address: address(&raw.address)?, when: loader.formula(&raw.when)? })
        };
        let requirement = |raw: &raw::Requirement| {
            Ok(Requirement { when: loader.formula(&raw.when)?, otherwise: shown(&raw.otherwise) })
        };
        Ok(Attachment {
            kind,
            defaults: defaults(loader, kind, bus, shift)?,
            implied: bus.implied,
            address: bus.address.as_ref().map(address).transpose()?,
            also: bus.also.0.iter().map(address).collect::<Result<_>>()?,
            broadcasts: bus.broadcasts.iter().map(broadcast).collect::<Result<_>>()?,
            needs: bus.needs.iter().map(requirement).collect::<Result<_>>()?,
            readable: bus.readable,
            acknowledges: bus.acknowledges.unwrap_or(true),
            general_call_reset: bus.general_call_reset,
            spi: bus.frame.as_ref().map(|frame| spi_layout(loader, frame, bus, map)).transpose()?,
            chain: bus.chain.as_ref().map(|name| chain_option(loader, name, options)).transpose()?,
            data_mark: data_mark(loader, raw, bus)?,
            samples_rising: bus.samples.map(|edge| edge == raw::ClockEdge::Rising),
            limits: limits(loader, kind, bus, chip)?,
            gaps: bus.gap.iter().map(|raw| gap(loader, raw, chip)).collect::<Result<_>>()?,
            variants: bus.variant.iter().map(variant).collect::<Result<_>>()?,
        })
    };
    raw.bus.0.iter().map(attach).collect()
}

/// Each bus has the keys that it needs and none that it would ignore.
fn check_shape(kind: BusKind, bus: &raw::Bus, description: &raw::Description) -> Result<(), &'static str> {
    let stream = description.stream.as_ref().map(|stream| stream.kind);
    let has_shift = description.shift.is_some();
    let has_commands = description.commands.is_some();
    let is_shift_register = description.shift.as_ref().is_some_and(|shift| shift.pixels.is_none());
    let addressed = !matches!(kind, BusKind::SPI | BusKind::WS2812 | BusKind::TM1637);
    let has_spi_keys = bus.frame.is_some()
        || bus.samples.is_some()
        || bus.burst
        || bus.shifts
        || bus.chain.is_some()
        || !bus.gap.is_empty();
    let suits_stream = match kind {
        BusKind::I2C => stream != Some(StreamKind::Strip),
        BusKind::SPI | BusKind::TM1637 => stream.is_none(),
        BusKind::WS2812 => stream == Some(StreamKind::Strip),
        BusKind::SP_D8 | BusKind::SP_D7 | BusKind::CE_D8 => stream == Some(StreamKind::Gradation),
        _ => return Err("a description cannot put a chip on this bus"),
    };
    let faults = [
        (addressed && bus.address.is_none(), "this bus needs an `address`"),
        (
            !addressed && (bus.address.is_some() || !bus.also.0.is_empty() || !bus.broadcasts.is_empty()),
            "this bus has no addresses",
        ),
        (
            [stream.is_some(), has_shift, has_commands, bus.frame.is_some()].into_iter().filter(|has| *has).count() > 1
                && (has_shift || has_commands),
            "a chip can have only one of `frame`, [stream], [shift] and [commands]",
        ),
        (
            kind == BusKind::SPI && bus.frame.is_none() && !has_shift && !has_commands,
            "SPI needs a `frame`, such as \"RAAAAAAA DDDDDDDD\", or a [shift] or [commands] table",
        ),
        (kind != BusKind::SPI && has_shift, "a chip with [shift] must be on SPI"),
        (kind == BusKind::TM1637 && !has_commands, "this bus needs a [commands] table"),
        (
            bus.control_byte && (kind != BusKind::I2C || !has_commands),
            "`control_byte` applies only to [commands] on I2C",
        ),
        (
            bus.data_pin.is_some() && (kind != BusKind::SPI || !has_commands),
            "`data_pin` applies only to [commands] on SPI",
        ),
        (
            kind != BusKind::SPI && has_spi_keys,
            "`frame`, `samples`, `burst`, `shifts`, `chain` and `gap` apply only to SPI",
        ),
        (
            kind != BusKind::I2C && (bus.mode.is_some() || bus.general_call_reset),
            "`mode` and `general_call_reset` apply only to I2C",
        ),
        (bus.burst && (bus.shifts || bus.chain.is_some()), "`burst` cannot be used together with `shifts` or `chain`"),
        ((bus.burst || bus.shifts) && bus.frame.is_none(), "`burst` and `shifts` need a `frame`"),
        (
            bus.chain.is_some() && !bus.shifts && !is_shift_register,
            "`chain` needs `shifts = true`, or a [shift] table without `pixels`",
        ),
        (
            !suits_stream,
            "the [stream] does not suit this bus. The bus ws2812 needs kind = \"strip\". The buses sp-d8, sp-d7 and \
             ce-d8 need kind = \"gradation\". SPI takes no [stream]",
        ),
    ];
    faults.into_iter().find(|(fault, _)| *fault).map_or(Ok(()), |(_, cause)| Err(cause))
}

fn spi_layout(loader: &Loader, frame: &Text, bus: &raw::Bus, map: &RegisterMap) -> Result<SpiLayout> {
    let letters = frame.get_ref().replace(' ', "");
    if letters.len() > 64 || !letters.chars().all(|letter| "RWADx".contains(letter)) {
        return Err(loader.document.fault(
            frame,
            "`frame` must have one letter for each bit, and 64 at most. The letters are A (address), D (data), R (1 in \
             a read), W (1 in a write) and x (unused)",
        ));
    }
    let [read, write, address, data] = ['R', 'W', 'A', 'D']
        .map(|role| letters.chars().fold(0u64, |mask, letter| mask << 1 | u64::from(letter == role)));
    if address.count_ones() as usize > 8 * map.address_bytes
        || !(1..=8 * map.value_bytes).contains(&(data.count_ones() as usize))
    {
        let error = loader.document.fault(
            frame,
            "the frame needs data bits, and its address and its data must not be wider than those of a register",
        );
        return Err(error.help("for up to 16 bits, set `address_bytes` or `value_bytes` in [pointer]"));
    }
    Ok(SpiLayout { width: letters.len(), read, write, address, data, burst: bus.burst, shifts: bus.shifts })
}

/// The position of the option that counts the chips of a chain.
fn chain_option(loader: &Loader, name: &Text, options: &[ChipOption]) -> Result<usize> {
    let counts_chips =
        |option: &ChipOption| matches!(option.kind, OptionKind::Whole { least: 1.., most: ..=LONGEST_CHAIN, .. });
    options.iter().position(|option| option.name == **name.get_ref() && counts_chips(option)).ok_or_else(|| {
        let cause = format!("`chain` must name an option with a range within 1 to {LONGEST_CHAIN}");
        loader.document.fault(name, cause).suggest(name.get_ref(), options.iter().map(|option| &option.name))
    })
}

fn data_mark(loader: &Loader, description: &raw::Description, bus: &raw::Bus) -> Result<DataMark> {
    let Some(name) = &bus.data_pin else {
        return Ok(if bus.control_byte { DataMark::ControlByte } else { DataMark::None });
    };
    let is_named =
        |(own, pin): &(Spanned<String>, raw::Pin)| *own.get_ref() == **name.get_ref() && pin.role == PinRole::Level;
    let pin = description.pins.0.iter().position(is_named);
    pin.map(DataMark::Pin)
        .ok_or_else(|| loader.document.fault(name, "this must name a pin in [pins] that has no `role`"))
}

/// The `--bus` options that the chip implies.
fn defaults(loader: &Loader, kind: BusKind, bus: &raw::Bus, shift: Option<&Shift>) -> Result<BusOptions> {
    let read = |text| loader.document.read(text, |text| BusRequest::parse(&format!("{}:{text}", kind.name())));
    let mut options = bus.defaults.as_ref().map(read).transpose()?.map(|request| request.options).unwrap_or_default();
    if let Some(end) = shift.map(Shift::frame_end) {
        options.set(&FRAME_END, end);
        if end == FrameEnd::Latch && options.get(&CS_POLARITY).is_none() {
            options.set(&CS_POLARITY, Polarity::ActiveLow);
        }
    }
    Ok(options)
}

fn limits(loader: &Loader, kind: BusKind, bus: &raw::Bus, chip: &str) -> Result<Vec<Limit>> {
    let mode = bus.mode.as_ref().map(|mode| loader.document.read(mode, I2cMode::parse)).transpose()?;
    let mut limits = mode.map(|mode| mode.limits(chip)).unwrap_or_default();
    overrule(&mut limits, &stated_limits(loader, kind, &bus.limits, chip)?);
    Ok(limits)
}

fn stated_limits(loader: &Loader, kind: BusKind, texts: &Texts, chip: &str) -> Result<Vec<Limit>> {
    let read = |text| loader.document.read(text, |text| UserLimit::parse(text)?.on(kind));
    texts.0.iter().map(|text| Ok(Limit { source: chip.to_owned(), ..read(text)? })).collect()
}

fn gap(loader: &Loader, raw: &raw::Gap, chip: &str) -> Result<Gap> {
    let limit = Limit {
        condition: Some(shown(&raw.condition)),
        warning: raw.warning.as_ref().map(|name| loader.word(name)).transpose()?,
        ..Limit::new(Parameter::find(BusKind::SPI, "tcsw").map_err(Error::new)?, Bound::Min, 0.0, chip)
    };
    let doubtful = Limit {
        condition: Some(format!(
            "{}, if the registers that the capture has not shown are as assumed",
            shown(&raw.condition)
        )),
        warning: limit.warning.clone().or(Some(common_rules::SHORT_GAP.name.to_owned())),
        ..limit.clone()
    };
    Ok(Gap { when: loader.formula(&raw.when)?, least: loader.formula(&raw.min)?, limit, doubtful })
}
