//! Cells as numbers, times and levels, in the spellings of capture programs and spreadsheets.

use chrono::DateTime;

/// `mantissa` × 10^`exponent`, exactly as printed: a float would lose the nanoseconds of a long capture.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Decimal {
    pub mantissa: i64,
    pub exponent: i32,
}

/// Digits that would take a mantissa beyond this are dropped.
const FULL: i64 = i64::MAX / 10 - 1;

const POWERS: [i64; 19] = {
    let mut powers = [1; 19];
    let mut index = 1;
    while index < powers.len() {
        powers[index] = powers[index - 1] * 10;
        index += 1;
    }
    powers
};

impl Decimal {
    pub fn value(self) -> f64 {
        let power = 10f64.powi(self.exponent.abs());
        if self.exponent < 0 { self.mantissa as f64 / power } else { self.mantissa as f64 * power }
    }

    /// The nearest whole number of units of 10^`exponent`.
    #[inline]
    pub fn in_units(self, exponent: i32) -> Option<i64> {
        let shift = self.exponent - exponent;
        if shift == 0 {
            return Some(self.mantissa);
        }
        match POWERS.get(shift.unsigned_abs() as usize) {
            Some(power) if shift > 0 => self.mantissa.checked_mul(*power),
            Some(power) => Some(self.mantissa.checked_add(power / 2)?.div_euclid(*power)),
            None => (shift < 0 || self.mantissa == 0).then_some(0),
        }
    }

    pub fn shifted(self, by: i32) -> Decimal {
        Decimal { exponent: self.exponent + by, ..self }
    }

    /// A plain number such as `-1.250` at the start of `bytes`, and its length. `mark` is the decimal mark.
    #[inline(always)]
    pub fn plain(bytes: &[u8], mark: u8) -> Option<(Decimal, usize)> {
        let sign = usize::from(bytes.first() == Some(&b'-'));
        let (mut mantissa, mut count) = digits(&bytes[sign..])?;
        let mut end = sign + count;
        let mut exponent = 0;
        if bytes.get(end) == Some(&mark) {
            let (fraction, decimals) = digits(&bytes[end + 1..])?;
            count += decimals;
            end = end + 1 + decimals;
            exponent = -(decimals as i32);
            mantissa = mantissa.wrapping_mul(POWERS[decimals]).wrapping_add(fraction);
        }
        (count < POWERS.len())
            .then(|| (Decimal { mantissa: if sign == 1 { -mantissa } else { mantissa }, exponent }, end))
    }
}

/// The value and the length of the 1 to 15 digits that begin `bytes`, which must hold 16 bytes or more.
#[inline(always)]
pub fn digits(bytes: &[u8]) -> Option<(i64, usize)> {
    let ([first, second, ..], _) = bytes.as_chunks() else { return None };
    match up_to_eight_digits(*first) {
        (_, 0) => None,
        (high, 8) => {
            let (low, count) = up_to_eight_digits(*second);
            (count < 8).then(|| (high * POWERS[count] + low, 8 + count))
        }
        short => Some(short),
    }
}

/// All eight bytes are tested at once, and three multiplications join them to pairs, to fours and to the whole.
#[inline(always)]
fn up_to_eight_digits(bytes: [u8; 8]) -> (i64, usize) {
    const EACH: u64 = 0x0101_0101_0101_0101;
    let values = u64::from_le_bytes(bytes) ^ (0x30 * EACH);
    let count = ((values | values.wrapping_add(6 * EACH)) & (0xF0 * EACH)).trailing_zeros() / 8;
    let digits = values.unbounded_shl(64 - 8 * count);
    let pairs = (digits * 10 + (digits >> 8)) & 0x00FF_00FF_00FF_00FF;
    let fours = (pairs * 100 + (pairs >> 16)) & 0x0000_FFFF_0000_FFFF;
    (((fours * 10_000 + (fours >> 32)) & 0xFFFF_FFFF) as i64, count as usize)
}

fn is_grouping(c: char) -> bool {
    matches!(c, ' ' | '\u{a0}' | '\u{2009}' | '\u{202f}' | '\'' | '’' | '_')
}

/// A number and the text after it. A point or a comma that stands once is the decimal mark, unless the number is known
/// to be `whole` and three digits follow.
pub fn leading_number(cell: &str, whole: bool) -> Option<(Decimal, &str)> {
    let negative = cell.starts_with(['-', '−']);
    let unsigned = cell.strip_prefix(['-', '−', '+']).unwrap_or(cell);
    let in_number = |c: char| c.is_ascii_digit() || c == '.' || c == ',' || is_grouping(c);
    let body = unsigned[..unsigned.find(|c| !in_number(c)).unwrap_or(unsigned.len())]
        .trim_end_matches(|c: char| !c.is_ascii_digit());
    let decimal_mark = body.rfind(['.', ',']).filter(|&at| {
        let groups = body[..at].contains(&body[at..=at]) || whole && body.len() - at == 4 && !body.starts_with('0');
        !groups
    });
    let (integer, fraction) = decimal_mark.map_or((body, ""), |at| (&body[..at], &body[at + 1..]));
    let separates = |c: char| !c.is_ascii_digit();
    let grouped_in_threes = integer.split(separates).skip(1).all(|group| group.len() == 3)
        && fraction.rsplit(separates).skip(1).all(|group| group.len() == 3);
    if body.is_empty() || !grouped_in_threes || integer.starts_with(separates) {
        return None;
    }
    let mut number = Decimal { mantissa: 0, exponent: 0 };
    for (part, is_fraction) in [(integer, false), (fraction, true)] {
        for digit in part.bytes().filter(u8::is_ascii_digit) {
            let fits = number.mantissa < FULL;
            if fits {
                number.mantissa = number.mantissa * 10 + i64::from(digit - b'0');
            }
            number.exponent += i32::from(!fits) - i32::from(is_fraction);
        }
    }
    let mut rest = &unsigned[body.len()..];
    if let Some(power) = rest.strip_prefix(['e', 'E']) {
        let digits = power.strip_prefix(['+', '-']).unwrap_or(power);
        rest = digits.trim_start_matches(|c: char| c.is_ascii_digit());
        number.exponent += i32::from(power[..power.len() - rest.len()].parse::<i16>().ok()?);
    }
    number.mantissa *= if negative { -1 } else { 1 };
    Some((number, rest.trim_start()))
}

/// The power of ten of a unit of time, such as -3 for `ms`.
pub fn time_unit(word: &str) -> Option<i32> {
    let word = word.to_lowercase();
    let prefix =
        ["seconds", "second", "secs", "sec", "s", "сек", "с", "秒"].iter().find_map(|unit| word.strip_suffix(unit))?;
    match prefix {
        "" => Some(0),
        "m" | "milli" | "м" | "毫" | "ミリ" => Some(-3),
        "u" | "µ" | "μ" | "micro" | "мк" | "微" | "マイクロ" => Some(-6),
        "n" | "nano" | "н" | "纳" | "納" | "ナノ" => Some(-9),
        "p" | "pico" => Some(-12),
        "f" | "femto" => Some(-15),
        _ => None,
    }
}

/// The power of ten of a unit of voltage, such as -3 for `mV`.
pub fn volt_unit(word: &str) -> Option<i32> {
    match word.to_lowercase().trim_end_matches(" dc") {
        "v" | "volt" | "volts" | "voltage" => Some(0),
        "mv" | "millivolt" | "millivolts" => Some(-3),
        "uv" | "µv" | "μv" => Some(-6),
        _ => None,
    }
}

/// Seconds, from a number in units of 10^`unit` s, a number with its own unit, or a date and time.
pub fn time(cell: &str, unit: i32) -> Option<Decimal> {
    match leading_number(cell, false) {
        Some((number, "")) => Some(number.shifted(unit)),
        Some((number, suffix)) if suffix.len() < 8 && !suffix.starts_with(':') => {
            Some(number.shifted(time_unit(suffix)?))
        }
        _ => date_time(cell),
    }
}

/// Seconds since 1970 from ISO 8601, such as `2026-01-30T14:06:09.197352115+00:00`.
pub fn date_time(cell: &str) -> Option<Decimal> {
    let [_, _, _, _, b'-', _, _, b'-', _, _, b'T' | b't' | b' ', _, _, b':', _, _, b':', ..] = cell.as_bytes() else {
        return None;
    };
    let parsed = DateTime::parse_from_rfc3339(cell).or_else(|_| DateTime::parse_from_rfc3339(&as_rfc3339(cell)));
    Some(Decimal { mantissa: parsed.ok()?.timestamp_nanos_opt()?, exponent: -9 })
}

/// ISO 8601 also allows a decimal comma, a zone such as `+01` or `+0100`, and no zone.
fn as_rfc3339(cell: &str) -> String {
    const DATE: usize = "2026-01-30T".len();
    let zone_start = cell.rfind(['+', '-', 'Z', 'z']).filter(|at| *at > DATE).unwrap_or(cell.len());
    let (time, zone) = cell.split_at(zone_start);
    let mut text = time.trim_end().replace(',', ".");
    match zone.split_at_checked(3) {
        None => text.push('Z'),
        Some((hours, "")) => text.extend([hours, ":00"]),
        Some((hours, minutes)) => text.extend([hours, ":", minutes.trim_start_matches(':')]),
    }
    text
}

/// Volts from a number in units of 10^`unit` V. An empty cell gives NaN, and one beyond the range infinity.
pub fn volts(cell: &str, unit: i32) -> Option<f32> {
    if unit == 0
        && let Ok(volts) = cell.parse()
    {
        return Some(volts);
    }
    match leading_number(cell, false) {
        Some((number, "")) => Some(number.shifted(unit).value() as f32),
        Some((number, suffix)) => Some(number.shifted(volt_unit(suffix)?).value() as f32),
        None if cell.is_empty() || cell.eq_ignore_ascii_case("x") => Some(f32::NAN),
        None => cell.replace('∞', "inf").parse().ok(),
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Level {
    Low,
    High,
    Missing,
}

pub fn level(cell: &str) -> Option<Level> {
    let is = |words: &[&str]| words.iter().any(|word| cell.eq_ignore_ascii_case(word));
    // A spreadsheet may give every number decimals.
    let number = || {
        leading_number(cell, false)
            .filter(|(_, rest)| rest.is_empty() && cell.contains(['.', ',']))
            .map(|(number, _)| number.value())
    };
    if is(&["0", "l", "low", "false"]) {
        Some(Level::Low)
    } else if is(&["1", "h", "high", "true", "z"]) {
        Some(Level::High)
    } else if is(&["x"]) {
        Some(Level::Missing)
    } else {
        number()
            .filter(|value| *value == 0.0 || *value == 1.0)
            .map(|value| if value == 0.0 { Level::Low } else { Level::High })
    }
}

/// Several channels in one number: `0x1F`, `0b101`, or digits in `radix`.
pub fn word(cell: &str, radix: u32) -> Option<u64> {
    match cell.split_at_checked(2) {
        Some(("0x" | "0X", digits)) => u64::from_str_radix(digits, 16).ok(),
        Some(("0b" | "0B", digits)) => u64::from_str_radix(&digits.replace(' ', ""), 2).ok(),
        _ => u64::from_str_radix(cell, radix).ok(),
    }
}

/// Whether a row of samples could hold this.
pub fn is_value(cell: &str) -> bool {
    let is_word = || cell.len() > 2 && word(cell, 2).is_some();
    !cell.is_empty() && (volts(cell, 0).is_some() || level(cell).is_some() || time(cell, 0).is_some() || is_word())
}
