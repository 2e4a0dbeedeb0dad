//! Expectations about a chip at one moment.

use super::claim::{Fact, Test};
use super::target::Target;
use super::verdict::{Conclusion, Verdict, ensure_known};
use crate::analysis::Plan;
use crate::device::{Device, State};
use crate::emulator::{Explanation, LedId, Picture, ensure_leds_fit};
use crate::text::counted;
use crate::units::{Tick, Unit};

pub fn fact_at(fact: &Fact, plan: &Plan, device: &Device, state: &State, now: Tick) -> Verdict {
    if !matches!(fact, Fact::Value(..)) {
        ensure_leds_fit(device, state, now).map_err(|error| error.one_line())?;
    }
    let picture = Picture::of(device, state, now);
    let explain = |id: LedId| {
        let missing = || {
            format!(
                "{} has no LED {id}. Its LEDs are in {} rows and {} columns, counted from 0",
                device.label, picture.rows, picture.columns
            )
        };
        let explanation = Explanation::of(device, state, now, id, plan.scale).ok_or_else(missing)?;
        ensure_known(&format!("LED {id}"), explanation.led.assumed)?;
        Ok::<_, String>((explanation.led, explanation.statement()))
    };
    let (met, actual) = match fact {
        Fact::Value(name, test) => value(name, *test, device, state, &picture)?,
        Fact::Lit(id, lit) => explain(*id).map(|(led, actual)| (led.is_lit() == *lit, actual))?,
        Fact::Current(id, test) => explain(*id).map(|(led, actual)| (test.holds_for(led.current), actual))?,
        Fact::Total(test) => {
            ensure_has_leds(device)?;
            ensure_known("the total current", picture.leds.iter().any(|led| led.assumed))?;
            (test.holds_for(picture.total()), format!("the total current is {}", picture.total()))
        }
        Fact::Picture(rows) => compare(rows, &picture)?,
    };
    Ok(Conclusion { met, actual, tick: Some(now) })
}

pub fn ensure_has_leds(device: &Device) -> Result<(), String> {
    device
        .description
        .leds
        .as_ref()
        .map(|_| ())
        .ok_or_else(|| format!("{} has no LEDs that busglow knows of", device.label))
}

fn value(name: &str, test: Test, device: &Device, state: &State, picture: &Picture) -> Result<(bool, String), String> {
    if let Some(rail) = picture.rails.iter().find(|rail| rail.name.eq_ignore_ascii_case(name)) {
        if test.unit.is_some_and(|unit| unit != Unit::Volt) {
            return Err(format!("`{name}` is a supply rail, so compare it with a voltage, such as 1.8V"));
        }
        ensure_known(name, rail.assumed)?;
        return Ok((
            Test { unit: Some(Unit::Volt), ..test }.holds(rail.voltage.0),
            format!("{} is {}", rail.name, rail.voltage),
        ));
    }
    let target = Target::find(device, name)?;
    target.admits(device, name, test)?;
    let (value, known) = target.value(device, state)?;
    ensure_known(name, !known)?;
    let shown = if matches!(target, Target::Field(_)) { value.to_string() } else { format!("{value:02X}h") };
    Ok((test.holds(value.into()), format!("{name} is {shown}")))
}

fn compare(rows: &[Vec<char>], picture: &Picture) -> Result<(bool, String), String> {
    if rows.len() != picture.rows || rows.iter().any(|row| row.len() != picture.columns) {
        return Err(format!(
            "the picture must have the shape of the chip, which is {} of {}",
            counted(picture.rows as u64, "row"),
            counted(picture.columns as u64, "LED")
        ));
    }
    let wanted = |id: LedId| rows[id.row][id.column];
    let judged = || picture.ids().filter(|id| wanted(*id) != '?');
    ensure_known("the picture", judged().any(|id| picture.led(id).is_some_and(|led| led.assumed)))?;
    let wrong: Vec<LedId> = judged()
        .filter(|&id| if wanted(id) == '#' { picture.symbol(id) == '.' } else { picture.symbol(id) != wanted(id) })
        .collect();
    let Some(&first) = wrong.first() else { return Ok((true, "the picture matches".to_owned())) };
    let count = counted(wrong.len() as u64, "LED");
    let row = picture.symbols(first.row);
    Ok((
        false,
        format!(
            "the picture differs in {count}. LED {first} is `{}`, not `{}`. Its whole row is `{row}`",
            picture.symbol(first),
            wanted(first)
        ),
    ))
}
