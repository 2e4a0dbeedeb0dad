//! The buses of a script: their declarations, and what every frame has in common.

mod dmx512;
mod i2c;
mod protocol;
mod serial;
mod shift;
mod spi;
mod timing;
mod tm1637;
mod uart;
mod wiring;
mod ws2812;

use self::dmx512::Dmx512;
use self::i2c::I2c;
use self::protocol::{Frame, Protocol};
use self::serial::{Mode, Serial};
use self::spi::Spi;
use self::timing::Timing;
use self::tm1637::Tm1637;
use self::uart::Uart;
use self::wiring::Wiring;
use self::ws2812::Ws2812;
use super::expression::Expression;
use super::options::Options;
use super::scope::Scope;
use super::signals::{Signals, Time};
use super::token::{Mistake, Outcome, Token};
use crate::capture::Lane;
use crate::text::list;

type Declare = fn(&mut Wiring) -> Outcome<Box<dyn Protocol>>;

/// Each kind of bus, with the period of its default clock. A UART has its own from `baudrate`.
const KINDS: [(&str, Time, Declare); 9] = [
    ("i2c", Time::nanoseconds(10_000), |wiring| Ok(Box::new(I2c::declare(wiring)?))),
    ("spi", Time::nanoseconds(1000), |wiring| Ok(Box::new(Spi::declare(wiring)?))),
    ("sp-d8", Time::nanoseconds(1000), |wiring| Ok(Box::new(Serial::declare(Mode::SpD8, wiring)?))),
    ("sp-d7", Time::nanoseconds(1000), |wiring| Ok(Box::new(Serial::declare(Mode::SpD7, wiring)?))),
    ("ce-d8", Time::nanoseconds(1000), |wiring| Ok(Box::new(Serial::declare(Mode::CeD8, wiring)?))),
    ("ws2812", Time::nanoseconds(1250), |wiring| Ok(Box::new(Ws2812::declare(wiring)?))),
    ("uart", Time::ZERO, |wiring| Ok(Box::new(Uart::declare(wiring)?))),
    ("dmx512", Time::nanoseconds(4000), |wiring| Ok(Box::new(Dmx512::declare(wiring)?))),
    ("tm1637", Time::nanoseconds(10_000), |wiring| Ok(Box::new(Tm1637::declare(wiring)?))),
];

pub struct Bus {
    kind: &'static str,
    name: String,
    wires: Vec<Lane>,
    /// As `--bus` spells it.
    option: String,
    protocol: Box<dyn Protocol>,
    declared_timing: Timing,
    timing: Timing,
    idle_since: Time,
}

impl Bus {
    pub fn declare(written: &Token, options: &mut Options, signals: &mut Signals) -> Outcome<Bus> {
        let Some(&(kind, period, declare)) = KINDS.iter().find(|(kind, ..)| written.is(kind)) else {
            let help = format!("the buses are {}", list(KINDS.map(|(kind, ..)| kind)));
            let mistake = written.mistake(format!("unknown bus `{}`", written.text));
            return Err(mistake.suggest_or_help(&written.text, KINDS.map(|(kind, ..)| kind), help));
        };
        let mut wiring = Wiring::new(written, options, signals);
        let protocol = declare(&mut wiring)?;
        let (wires, spelling) = wiring.finish();
        let name = options.get("name")?.map_or(kind, |name| &name.text).to_owned();
        let period = protocol.period().unwrap_or(period);
        let mut timing = Timing::new(period);
        timing.adjust(options, &protocol.intervals(), Timing::new(period))?;
        let option = format!("{kind}{spelling}");
        Ok(Bus { kind, name, wires, option, protocol, declared_timing: timing, timing, idle_since: signals.now() })
    }

    /// Buses of one kind may share some wires, as chips with selects of their own do.
    pub fn can_join(&self, earlier: &Bus, signals: &Signals) -> Outcome {
        let Some(&shared) = self.wires.iter().find(|wire| earlier.wires.contains(wire)) else { return Ok(()) };
        if self.kind != earlier.kind || self.wires == earlier.wires {
            let mistake = Mistake::new(format!("`{}` is already a wire of `{}`", signals.name(shared), earlier.name));
            return Err(mistake.help("rename this bus's wires (as in scl=SCL2), or go back to that bus with `use`"));
        }
        Ok(())
    }

    pub fn name(&self) -> &str {
        &self.name
    }

    pub fn into_option(self) -> String {
        self.option
    }

    pub fn word_bits(&self) -> u32 {
        self.protocol.word_bits()
    }

    pub fn set_address(&mut self, address: &Expression, options: &mut Options, scope: &mut Scope) -> Outcome {
        self.protocol.set_address(address, options, scope)
    }

    pub fn retime(&mut self, restore: bool, options: &mut Options) -> Outcome {
        if restore {
            self.timing = self.declared_timing;
        }
        self.timing.adjust(options, &self.protocol.intervals(), self.declared_timing)
    }

    pub fn send(
        &mut self,
        read: bool,
        sent: Vec<u64>,
        answer: Vec<u64>,
        options: &mut Options,
        signals: &mut Signals,
    ) -> Outcome {
        let mut timing = self.timing;
        timing.adjust(options, &self.protocol.intervals(), self.declared_timing)?;
        self.protocol.send(&Frame { read, sent, answer, timing, idle_since: self.idle_since }, options, signals)?;
        self.idle_since = signals.now();
        Ok(())
    }
}
