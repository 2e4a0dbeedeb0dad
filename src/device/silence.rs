//! Explains why no frame reached a chip.

use std::collections::BTreeMap;

use super::addressing::Obstacle;
use super::instance::Device;
use crate::bus::{BusKind, Frame};
use crate::text::list;

/// Other addresses that a message names.
const MOST_NAMED: usize = 6;

/// What the bus carried while it did not reach the chip.
#[derive(Default)]
pub struct OtherTraffic {
    /// Each address, and whether a frame for it was answered.
    addresses: BTreeMap<u16, bool>,
    /// What stopped a frame that had the chip's address.
    obstacle: Option<Obstacle>,
}

impl OtherTraffic {
    pub fn add(&mut self, frame: &Frame, obstacle: Obstacle) {
        if obstacle != Obstacle::OtherAddress {
            self.obstacle = Some(obstacle);
        } else if let Some(address) = frame.target().filter(|_| !frame.continued) {
            *self.addresses.entry(address).or_default() |= frame.head.is_some_and(|head| head.ack == Some(true));
        }
    }

    /// `own` is the chip's address, if its bus has addresses.
    pub fn explain(&self, device: &Device, own: Option<u16>) -> String {
        let place = own.map(|own| format!(" at 0x{own:02X}")).unwrap_or_default();
        let cause = match (self.obstacle, device.multiplexer, own) {
            (Some(Obstacle::Deselected), ..) => {
                "Its frames came while CE was high. Hold CE low during a frame, or check the CE probe".to_owned()
            }
            (Some(Obstacle::PortOff), Some(port), _) => {
                format!(
                    "Its frames came while port {} of the multiplexer at 0x{:02X} was off. {}",
                    port.number,
                    port.address,
                    port.advice()
                )
            }
            (Some(Obstacle::PortUnknown), Some(port), _) => {
                format!(
                    "Nothing answered its address, and the multiplexer at 0x{:02X} was not written. {}",
                    port.address,
                    port.advice()
                )
            }
            (.., Some(own)) if !self.addresses.is_empty() => {
                format!("The controller addressed {}. {}", self.addressed(), self.advice(device, own))
            }
            _ => "Check its options in --device, and the probes".to_owned(),
        };
        format!("No frame reaches the chip{place}. {cause}.")
    }

    /// The addresses that were answered come first.
    fn addressed(&self) -> String {
        let mut addresses: Vec<(&u16, &bool)> = self.addresses.iter().collect();
        addresses.sort_by_key(|(_, answered)| !**answered);
        let named = list(addresses.iter().take(MOST_NAMED).map(|(address, _)| format!("0x{address:02X}")));
        match addresses.len().saturating_sub(MOST_NAMED) {
            0 => format!("{named} instead"),
            more => format!("{named} and {more} more instead"),
        }
    }

    fn advice(&self, device: &Device, own: u16) -> String {
        let is_i2c = device.attachment().kind == BusKind::I2C;
        let answered = |address: u16| self.addresses.get(&address).copied().filter(|_| is_i2c);
        let halved = own >> 1;
        let doubled = own << 1 & 0x7F;
        let other_setting = self.other_setting(device);
        match (answered(halved), answered(doubled)) {
            (Some(true), _) if own & 1 == 0 && other_setting.is_none() => format!(
                "0x{halved:02X} answers, and 0x{own:02X} is its 8-bit form, which includes the R/W bit. If that is this chip, give busglow the 7-bit address 0x{halved:02X}"
            ),
            (Some(false), _) => format!(
                "0x{halved:02X} is 0x{own:02X} shifted right by one bit. The firmware's I2C driver probably takes the 8-bit form, so pass it 0x{:02X}",
                own << 1
            ),
            (_, Some(false)) => format!(
                "0x{doubled:02X} is 0x{own:02X} shifted left by one bit. The firmware probably passes the 8-bit form 0x{:02X} to a driver that takes 7 bits, so pass it 0x{own:02X}",
                own << 1
            ),
            _ => other_setting.unwrap_or_else(|| "Check the address in the firmware and in --device".to_owned()),
        }
    }

    /// An option that would put the chip at one of the addresses.
    fn other_setting(&self, device: &Device) -> Option<String> {
        let description = &device.description;
        let acknowledges = device.attachment().kind == BusKind::I2C && device.attachment().acknowledges;
        let is_used = |address: &u16| self.addresses.get(address).is_some_and(|answered| *answered || !acknowledges);
        let possible = description.possible_addresses(device.attachment());
        let (address, values) = possible.into_iter().find(|(address, _)| is_used(address))?;
        let formula = device.attachment().address.as_ref()?;
        let position = (0..values.len()).find(|at| formula.reads_option(*at) && values[*at] != device.options[*at])?;
        let option = &description.options[position];
        Some(format!(
            "If the chip is at 0x{address:02X}, give {}={} in --device",
            option.name,
            option.kind.show(values[position])
        ))
    }
}
