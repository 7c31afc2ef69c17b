//! Parses numbers and times as people and spreadsheets write them.

use std::borrow::Cow;
use std::net::Ipv4Addr;

use chrono::{Datelike, FixedOffset, NaiveDate, NaiveDateTime, NaiveTime, TimeZone};
use chrono_tz::Tz;
use serde::{Deserialize, Deserializer, de};

use crate::scalars;

#[derive(Clone, Copy, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum DateOrder {
    Dmy,
    Mdy,
}

/// The conventions of an input that its values alone may not reveal.
#[derive(Clone, Copy, Default, Deserialize)]
#[serde(default, rename_all = "camelCase")]
pub struct Spelling {
    pub has_decimal_comma: bool,
    /// Numbers have thousands separators.
    pub has_groups: bool,
    pub date_order: Option<DateOrder>,
    /// Two-digit years stand for 1969 to 2068.
    pub has_short_years: bool,
    #[serde(deserialize_with = "zone_named")]
    pub time_zone: Option<Tz>,
}

#[derive(Clone, Copy)]
pub enum Moment {
    Date(NaiveDate),
    Local(NaiveDateTime),
    /// In UTC.
    Instant(NaiveDateTime),
}

impl Moment {
    pub(crate) fn local(self) -> Option<NaiveDateTime> {
        match self {
            Moment::Date(date) => Some(date.into()),
            Moment::Local(time) => Some(time),
            Moment::Instant(_) => None,
        }
    }
}

/// The date formats that are unambiguous.
const PLAIN_DATES: [&str; 8] = [
    "%Y-%m-%d",
    "%Y/%m/%d",
    "%Y.%m.%d",
    "%d.%m.%Y",
    "%d %B %Y",
    "%d-%B-%Y",
    "%B %d, %Y",
    "%B %d %Y",
];
/// Formats with four-digit years come first.
const DAY_FIRST: [&str; 6] =
    ["%d/%m/%Y", "%d-%m-%Y", "%d/%m/%y", "%d-%m-%y", "%d.%m.%y", "%d-%B-%y"];
const MONTH_FIRST: [&str; 4] = ["%m/%d/%Y", "%m-%d-%Y", "%m/%d/%y", "%m-%d-%y"];
const CLOCKS: [&str; 4] = ["%I:%M:%S%.f %p", "%I:%M %p", "%H:%M:%S%.f", "%H:%M"];

impl Spelling {
    /// Returns the number in JSON syntax. Text with a leading zero or plus is an id, not a number.
    pub fn number(self, text: &str) -> Option<Cow<'_, str>> {
        if are_digits(text) {
            return (text == "0" || !text.starts_with('0')).then_some(text.into());
        }
        let (point, comma) = if self.has_decimal_comma { (',', '.') } else { ('.', ',') };
        let unsigned = text.strip_prefix(['-', '\u{2212}']).unwrap_or(text);
        let (mantissa, exponent) = unsigned.split_once(['e', 'E']).unwrap_or((unsigned, ""));
        let (whole, fraction) = mantissa.split_once(point).unwrap_or((mantissa, "0"));

        let is_gap = |c| [comma, ' ', '\u{a0}', '\u{202f}', '\'', '’'].contains(&c);
        let mut groups = whole.split(is_gap);
        let first = groups.next().filter(|first| are_digits(first))?;
        let is_grouped = first.len() < whole.len();
        let is_whole = (whole == "0" || !first.starts_with('0'))
            && groups.all(|group| first.len() <= 3 && group.len() == 3 && are_digits(group));
        // Without a point or a sign, 12e3 is more likely a hexadecimal id.
        let power = exponent.strip_prefix(['+', '-']);
        let is_power = are_digits(power.unwrap_or(exponent))
            && (power.is_some() || whole.len() < mantissa.len());
        let is_number = is_whole && are_digits(fraction) && (mantissa == unsigned || is_power);
        if !is_number || (is_grouped && (!self.has_groups || text.parse::<Ipv4Addr>().is_ok())) {
            return None;
        }
        if !is_grouped && !text.contains([',', '\u{2212}']) {
            return Some(text.into());
        }
        let plain = |c| match c {
            '\u{2212}' => '-',
            ',' => '.',
            _ => c,
        };
        Some(text.chars().filter(|&c| !is_gap(c)).map(plain).collect())
    }

    pub fn moment(self, text: &str) -> Option<Moment> {
        let ordered = match self.date_order {
            Some(DateOrder::Dmy) => &DAY_FIRST[..],
            Some(DateOrder::Mdy) => &MONTH_FIRST[..],
            None => &[],
        };
        let known = ordered.iter().take(if self.has_short_years { usize::MAX } else { 2 });
        let (date, rest) = PLAIN_DATES.iter().chain(known).find_map(|format| {
            let (date, rest) = NaiveDate::parse_and_remainder(text, format).ok()?;
            let has_year = match format.ends_with("%y") {
                true => {
                    text[..text.len() - rest.len()].ends_with(&format!("{:02}", date.year() % 100))
                }
                false => date.year() >= 1000 || text.starts_with(&format!("{:04}-", date.year())),
            };
            // 1.2.10 is more likely a version.
            let is_padded = *format != "%d.%m.%y" || text.len() - rest.len() == 8;
            (has_year && is_padded && !text.starts_with(['+', '-'])).then_some((date, rest))
        })?;
        if rest.is_empty() {
            return Some(Moment::Date(date));
        }
        let clock = rest.strip_prefix(", ").or_else(|| rest.strip_prefix(['T', ' ']))?;
        let clock = clock.replacen(',', ".", 1);
        let (time, zone) =
            CLOCKS.iter().find_map(|format| NaiveTime::parse_and_remainder(&clock, format).ok())?;
        let local = date.and_time(time);
        scalars::micros(local)?;
        match zone.trim_start() {
            "" => Some(Moment::Local(local)),
            "Z" | "UTC" | "GMT" => Some(Moment::Instant(local)),
            zone => Some(Moment::Instant(local.checked_sub_offset(offset(zone)?)?)),
        }
    }

    /// Returns microseconds since 1970. A local time that a clock change repeats takes the earlier
    /// instant.
    pub(crate) fn instant(self, moment: Moment) -> Option<i64> {
        let utc = match moment {
            Moment::Instant(utc) => utc,
            _ => self.time_zone?.from_local_datetime(&moment.local()?).earliest()?.naive_utc(),
        };
        scalars::micros(utc)
    }
}

fn offset(zone: &str) -> Option<FixedOffset> {
    let digits = zone.replacen(':', "", 1);
    match digits.len() {
        3 => format!("{digits}00").parse().ok(),
        5 => digits.parse().ok(),
        _ => None,
    }
}

fn are_digits(text: &str) -> bool {
    !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_digit())
}

fn zone_named<'de, D: Deserializer<'de>>(name: D) -> Result<Option<Tz>, D::Error> {
    String::deserialize(name)?.parse().map(Some).map_err(de::Error::custom)
}
