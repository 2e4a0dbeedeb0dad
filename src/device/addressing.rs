//! Whether a frame is meant for a chip.

use super::expr::{Formula, Scope};
use super::instance::Device;
use super::registers::Assumed;
use crate::bus::{BusKind, Frame, I2cAddress};

pub const GENERAL_CALL_RESET: u8 = 0x06;

/// Which of a chip's addresses a frame has.
#[derive(Clone, Copy, PartialEq)]
pub enum Route {
    /// Also every frame of a bus that has no addresses.
    Own,
    /// One that it shares with other chips on purpose, with its position among the named broadcasts.
    Broadcast(Option<usize>),
    GeneralCallReset,
}

#[derive(Clone, Copy)]
pub struct Arrival {
    pub route: Route,
    pub assumed: Option<Assumed>,
}

/// Why a frame does not reach a chip.
#[derive(Clone, Copy, PartialEq)]
pub enum Obstacle {
    OtherAddress,
    /// It has the chip's address, but CE is high.
    Deselected,
    /// It has the chip's address, but the multiplexer's port is off.
    PortOff,
    /// It has the chip's address, but nothing answers, and the multiplexer's setting is not known.
    PortUnknown,
}

pub fn arrival(device: &Device, scope: Scope, frame: &Frame) -> Result<Arrival, Obstacle> {
    let mut arrival = by_address(device, scope, frame).ok_or(Obstacle::OtherAddress)?;
    if device.description.stream.is_some() && frame.words.first().is_some_and(|word| word.deselected) {
        return Err(Obstacle::Deselected);
    }
    match (device.multiplexer, scope.state.multiplexer()) {
        (Some(port), Some(ports)) if !port.is_on(ports) => return Err(Obstacle::PortOff),
        (Some(_), None) => arrival.assumed = Some(Assumed::Multiplexer),
        _ => {}
    }
    // Nobody answered, so what was assumed is not so.
    let is_refused = device.attachment().acknowledges && frame.head.is_some_and(|head| head.ack == Some(false));
    match arrival.assumed {
        Some(Assumed::Broadcast) if is_refused => Err(Obstacle::OtherAddress),
        Some(Assumed::Multiplexer) if is_refused => Err(Obstacle::PortUnknown),
        _ => Ok(arrival),
    }
}

fn by_address(device: &Device, scope: Scope, frame: &Frame) -> Option<Arrival> {
    let attachment = device.attachment();
    let surely = |route| Some(Arrival { route, assumed: None });
    if attachment.address.is_none() {
        return surely(Route::Own);
    }
    if attachment.general_call_reset && is_general_call_reset(frame) {
        return surely(Route::GeneralCallReset);
    }
    // A 10-bit address below 0x80 is another address than the 7-bit one of the same value.
    if frame.head.is_some_and(|head| matches!(head.address, I2cAddress::Ten(..0x80))) {
        return None;
    }
    by_target(device, scope, frame.target()?)
}

/// Which of the chip's addresses `target` is.
pub fn by_target(device: &Device, scope: Scope, target: u16) -> Option<Arrival> {
    let attachment = device.attachment();
    let surely = |route| Some(Arrival { route, assumed: None });
    let is_target = |address: &Formula| scope.eval(address).number == f64::from(target);
    if attachment.address.as_ref().is_some_and(is_target) {
        return surely(Route::Own);
    }
    if attachment.also.iter().any(is_target) {
        return surely(Route::Broadcast(None));
    }
    attachment.broadcasts.iter().enumerate().find_map(|(position, broadcast)| {
        let is_on = is_target(&broadcast.address).then(|| scope.eval(&broadcast.when)).filter(|on| on.is_true())?;
        Some(Arrival { route: Route::Broadcast(Some(position)), assumed: is_on.assumed.then_some(Assumed::Broadcast) })
    })
}

fn is_general_call_reset(frame: &Frame) -> bool {
    frame.kind == BusKind::I2C
        && !frame.continued
        && frame.data == [0, GENERAL_CALL_RESET]
        && frame.words[1].ack == Some(true)
}
