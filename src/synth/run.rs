//! Carries out a script's statements.

use super::bus::Bus;
use super::expression::Expression;
use super::options::{self, Options};
use super::scope::Scope;
use super::signals::{Signals, Time};
use super::syntax::{Action, Statement};
use super::token::{Mistake, Outcome, Token};
use super::waveform::Waveform;
use crate::text::list;

const BUS_LIMIT: usize = 64;

struct Runner {
    signals: Signals,
    buses: Vec<Bus>,
    current: usize,
    /// Pins and frames keep a sample apart, so that the capture shows which came first.
    last_pin: Time,
    last_frame: Option<Time>,
}

pub fn run(statements: &[Statement], source: &str) -> Outcome<Waveform> {
    let signals = Signals::new();
    let mut runner = Runner { signals, buses: Vec::new(), current: 0, last_pin: Time::ZERO, last_frame: None };
    runner.block(statements, &mut Scope::default())?;
    let Runner { signals, buses, .. } = runner;
    let wires = signals.names();
    let rate = signals.rate();
    if wires.is_empty() {
        return Err(Mistake::new("the script has no bus and no pin").help("begin with a line such as `bus i2c`"));
    }
    let bus_options = buses.into_iter().map(Bus::into_option).collect();
    Ok(Waveform { source: source.to_owned(), rate, wires, steps: signals.sample()?, bus_options })
}

impl Runner {
    fn block<'a>(&mut self, statements: &'a [Statement], scope: &mut Scope<'a>) -> Outcome {
        statements.iter().try_for_each(|Statement { keyword, action, settings }| {
            let mut options = Options::new(settings);
            let done = scope.spend(1).and_then(|()| self.perform(action, &mut options, scope));
            done.and_then(|()| options.finish()).map_err(|mistake| mistake.at(keyword.place))
        })
    }

    fn perform<'a>(&mut self, action: &'a Action, options: &mut Options, scope: &mut Scope<'a>) -> Outcome {
        match action {
            Action::Version => Ok(()),
            Action::Samplerate(rate) => self.signals.set_rate(options::rate(rate)?),
            Action::Bus(kind) => self.declare(kind, options),
            Action::Use(name) => self.switch_to(name),
            Action::Address(address) => self.bus()?.0.set_address(address, options, scope),
            Action::Timing { restore } => self.bus()?.0.retime(*restore, options),
            Action::Frame { read, sent, answer } => {
                self.signals.advance_to(self.last_pin + self.signals.sample_period())?;
                let (bus, signals) = self.bus()?;
                let bits = bus.word_bits();
                bus.send(*read, scope.words(sent, bits)?, scope.words(answer, bits)?, options, signals)?;
                self.last_frame = Some(self.signals.now());
                Ok(())
            }
            Action::Wait(length, count) => {
                let count = count.as_ref().map_or(Ok(1), |count| scope.count(count))?;
                self.signals.advance_to(self.signals.now() + options::time(length)?.times(count))
            }
            Action::Pin(name, level) => self.pin(name, level.as_ref(), options, scope),
            Action::Glitch(name, width) => self.glitch(name, width, options),
            Action::Let(name, value) => scope.evaluate(value).and_then(|value| scope.define_number(name, value)),
            Action::Picture(name, rows) => scope.define_picture(name, rows),
            Action::Repeat(head, body) => scope.repeat(head, |scope| self.block(body, scope)),
        }
    }

    fn bus(&mut self) -> Outcome<(&mut Bus, &mut Signals)> {
        let missing = || Mistake::new("there is no bus yet").help("put a line such as `bus i2c` before this one");
        Ok((self.buses.get_mut(self.current).ok_or_else(missing)?, &mut self.signals))
    }

    fn declare(&mut self, kind: &Token, options: &mut Options) -> Outcome {
        let bus = Bus::declare(kind, options, &mut self.signals)?;
        self.buses.iter().try_for_each(|earlier| bus.can_join(earlier, &self.signals))?;
        if self.buses.len() == BUS_LIMIT {
            return Err(Mistake::new(format!("a script can have {BUS_LIMIT} buses at most")));
        }
        self.current = self.buses.len();
        self.buses.push(bus);
        Ok(())
    }

    fn switch_to(&mut self, name: &Token) -> Outcome {
        let mut named = (0..self.buses.len()).filter(|&index| name.is(self.buses[index].name()));
        self.current = match (named.next(), named.next()) {
            (Some(index), None) => index,
            (Some(_), Some(_)) => {
                let mistake = name.mistake(format!("several buses are called `{}`", name.text));
                return Err(mistake.help("give each one a name=NAME on its `bus` line"));
            }
            (None, _) => {
                let help = format!("the buses so far are: {}", list(self.buses.iter().map(Bus::name)));
                let mistake = name.mistake(format!("there is no bus `{}`", name.text));
                return Err(mistake.suggest_or_help(&name.text, self.buses.iter().map(Bus::name), help));
            }
        };
        Ok(())
    }

    fn pin(&mut self, name: &Token, level: Option<&Expression>, options: &mut Options, scope: &mut Scope) -> Outcome {
        if let Some(end) = self.last_frame {
            self.signals.advance_to(end + self.signals.sample_period())?;
        }
        self.last_pin = self.signals.now();
        match (level, options.get("clock")?) {
            (Some(level), None) => {
                let level = scope.within(level, 0..=1, "a level")? == 1;
                // A pin first named later has had the other level until then, so that the line makes an edge.
                let wire = self.signals.wire(name, !level)?;
                self.signals.stop_clock(wire)?;
                self.signals.set(wire, self.last_pin, level)
            }
            (None, Some(rate)) => {
                let wire = self.signals.wire(name, false)?;
                self.signals.start_clock(wire, options::period(rate)?)
            }
            _ => Err(name.mistake("a pin takes either a level (0 or 1) or clock=RATE")),
        }
    }

    fn glitch(&mut self, name: &Token, width: &Token, options: &mut Options) -> Outcome {
        let wire = self.signals.find(name).ok_or_else(|| {
            let help = format!("the wires so far are: {}", list(self.signals.names()));
            name.mistake(format!("there is no wire `{}`", name.text)).suggest_or_help(
                &name.text,
                self.signals.names(),
                help,
            )
        })?;
        let width = self.signals.visible("the glitch", options::time(width)?)?;
        let start = self.signals.now() + options.time("after")?.unwrap_or_default();
        self.signals.glitch(wire, start.max(self.signals.sample_period()), width)
    }
}
