//! Parses numbers and times exactly. Each function returns `None` rather than an approximation,
//! except that times are truncated to microseconds.

use chrono::{DateTime, Datelike, NaiveDate, NaiveDateTime, Timelike};

/// A JSON number as `digits × 10^exponent`, with no zeros at either end of the digits.
#[derive(PartialEq)]
struct Number {
    is_negative: bool,
    digits: String,
    exponent: i64,
}

fn number(text: &str) -> Option<Number> {
    let (mantissa, exponent) = text.split_once(['e', 'E']).unwrap_or((text, "0"));
    let (whole, fraction) = mantissa.split_once('.').unwrap_or((mantissa, ""));
    let all = [whole.trim_start_matches('-'), fraction].concat();
    let kept = all.trim_end_matches('0');
    let shift = (all.len() - kept.len()) as i64 - fraction.len() as i64;
    Some(Number {
        is_negative: text.starts_with('-'),
        digits: kept.trim_start_matches('0').to_owned(),
        exponent: i64::from(exponent.parse::<i32>().ok()?) + shift,
    })
}

#[inline]
pub fn is_integer(text: &str) -> bool {
    !text.bytes().any(|byte| matches!(byte, b'.' | b'e' | b'E'))
}

/// The number times 10^scale, if that is a whole number of at most `precision` digits.
pub fn scaled(text: &str, precision: u8, scale: i8) -> Option<i128> {
    let Number { is_negative, digits, exponent } = number(text)?;
    if digits.is_empty() {
        return Some(0);
    }
    let zeros = u32::try_from(exponent + i64::from(scale)).ok()?;
    let value = digits.parse::<i128>().ok()?.checked_mul(10i128.checked_pow(zeros)?)?;
    (value < 10i128.pow(precision.into())).then_some(if is_negative { -value } else { value })
}

pub fn integer<T: TryFrom<i128>>(text: &str) -> Option<T> {
    let wide = text.parse::<i64>().map(i128::from).ok().or_else(|| scaled(text, 38, 0))?;
    T::try_from(wide).ok()
}

/// Whether the number survives a round trip through a double, printed at its shortest or in full.
pub fn fits_double(text: &str) -> bool {
    if is_integer(text) {
        return text.parse::<i64>().is_ok_and(|value| value.unsigned_abs() <= 1 << 53);
    }
    let (Some(given), Ok(value)) = (number(text), text.parse::<f64>()) else { return false };
    // Any 15 digits survive, so most numbers need no printing.
    let is_short = given.digits.len() <= 15 && value.is_normal();
    let prints_as = |printed: String| number(&printed).is_some_and(|back| back == given);
    is_short
        || given.digits.is_empty()
        || prints_as(format!("{value:e}"))
        || prints_as(format!("{value:.16e}"))
}

/// Parses an RFC 3339 timestamp to microseconds since 1970. The zone is required, but may lack its
/// colon.
pub fn instant(text: &str) -> Option<i64> {
    in_utc(text.as_bytes()).or_else(|| in_any_zone(text))
}

/// The fast path for `2026-01-31T08:00:00.123Z`, the form that most logs use.
fn in_utc(text: &[u8]) -> Option<i64> {
    let (start, rest) = text.strip_suffix(b"Z")?.split_first_chunk::<19>()?;
    let fraction = if rest.is_empty() { b"0" } else { rest.strip_prefix(b".")? };
    let marks = [4, 7, 10, 13, 16].map(|at| start[at]);
    if marks != *b"--T::" || !(1..=9).contains(&fraction.len()) {
        return None;
    }
    let number = |digits: &[u8]| {
        let add = |sum: u32, &digit: &u8| Some(10 * sum + char::from(digit).to_digit(10)?);
        digits.iter().try_fold(0, add)
    };
    let pair = |at: usize| number(&start[at..at + 2]);
    let year = number(&start[..4]).filter(|&year| year > 0)?;
    let date = NaiveDate::from_ymd_opt(year as i32, pair(5)?, pair(8)?)?;
    let seconds = date.and_hms_opt(pair(11)?, pair(14)?, pair(17)?)?.and_utc().timestamp();
    let nanos = number(fraction)? * 10u32.pow(9 - fraction.len() as u32);
    Some(seconds * 1_000_000 + i64::from(nanos / 1000))
}

fn in_any_zone(text: &str) -> Option<i64> {
    let time = DateTime::parse_from_rfc3339(text).ok().or_else(|| {
        let (start, minutes) = text.split_at_checked(text.len().checked_sub(2)?)?;
        let has_offset = matches!(start.as_bytes().iter().rev().nth(2), Some(b'+' | b'-'));
        has_offset.then(|| DateTime::parse_from_rfc3339(&format!("{start}:{minutes}")).ok())?
    })?;
    micros(time.naive_utc())
}

/// Truncates to microseconds, as Spark does. Rejects leap seconds, and years that some engine would
/// not accept.
pub(crate) fn micros(time: NaiveDateTime) -> Option<i64> {
    let is_leap = time.nanosecond() >= 1_000_000_000;
    (!is_leap && (1..=9999).contains(&time.year())).then(|| time.and_utc().timestamp_micros())
}

/// Returns the unscaled value and the scale, keeping trailing zeros, if 38 digits hold the number.
pub(crate) fn decimal(text: &str) -> Option<(i128, u8)> {
    let scale = match text.contains(['e', 'E']) {
        true => usize::try_from(-number(text)?.exponent).unwrap_or(0),
        false => text.split_once('.').map_or(0, |(_, fraction)| fraction.len()),
    };
    let scale = u8::try_from(scale).ok().filter(|&scale| scale <= 38)?;
    Some((scaled(text, 38, scale as i8)?, scale))
}
