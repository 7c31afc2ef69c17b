//! Finds a time in a line of text. It looks for a time of day first, since that is quick, and then
//! reads the date before it and the zone after it.

use std::ops::RangeInclusive;

use chrono::format::{Parsed, StrftimeItems};
use chrono::{DateTime, Datelike, NaiveDate, NaiveDateTime, NaiveTime, Offset, TimeZone, Weekday};
use chrono_tz::Tz;
use lakegrep_json::spelling::DateOrder;

/// A time further into a line is more likely part of its message.
pub(super) const REACH: usize = 128;
/// Stands in for a missing year. It is a leap year, so that every date fits.
pub(super) const ANY_YEAR: i32 = 2000;

/// A date's spelling, and how many bytes it can have.
type DateSpelling = (&'static str, RangeInclusive<usize>);

const DATES: [DateSpelling; 13] = [
    ("%Y-%m-%d", 8..=10),
    ("%Y/%m/%d", 8..=10),
    ("%Y.%m.%d", 10..=10),
    ("%d/%b/%Y", 10..=11),
    ("%d-%b-%Y", 10..=11),
    ("%Y-%b-%d", 11..=11),
    ("%d.%m.%Y", 8..=10),
    ("%d %B %Y", 10..=17),
    ("%B %d, %Y", 11..=18),
    ("%B %d %Y", 10..=17),
    ("%Y %b %d", 10..=11),
    ("%Y%m%d", 8..=8),
    ("%b %d", 5..=6),
];
const DAY_FIRST: [DateSpelling; 2] = [("%d/%m/%Y", 8..=10), ("%d-%m-%Y", 8..=10)];
const MONTH_FIRST: [DateSpelling; 2] = [("%m/%d/%Y", 8..=10), ("%m-%d-%Y", 8..=10)];
/// Android's and glog's dates, which are too short to be recognised anywhere but at a line's start.
const LEADING: [&str; 5] = ["%m-%d", "I%m%d", "W%m%d", "E%m%d", "F%m%d"];

/// Abbreviations with one meaning, and their hours east of UTC. CST, IST and BST have several.
const ZONES: [(&str, i32); 21] = [
    ("Z", 0),
    ("UTC", 0),
    ("GMT", 0),
    ("WET", 0),
    ("WEST", 1),
    ("CET", 1),
    ("CEST", 2),
    ("EET", 2),
    ("EEST", 3),
    ("MSK", 3),
    ("JST", 9),
    ("KST", 9),
    ("AEST", 10),
    ("AEDT", 11),
    ("EDT", -4),
    ("EST", -5),
    ("CDT", -5),
    ("MDT", -6),
    ("MST", -7),
    ("PDT", -7),
    ("PST", -8),
];

/// A time as it is written.
#[derive(Clone, Copy)]
pub(super) struct Written {
    pub(super) local: NaiveDateTime,
    pub(super) has_year: bool,
    /// In seconds east of UTC.
    pub(super) offset: Option<i32>,
}

impl Written {
    pub(super) fn utc(micros: i64) -> Option<Self> {
        let local = DateTime::from_timestamp_micros(micros)?.naive_utc();
        Some(Self { local, has_year: true, offset: Some(0) })
    }
}

/// A time, and the text around it.
pub(super) struct Found<'t> {
    pub(super) time: Written,
    before: &'t str,
    after: &'t str,
}

impl Found<'_> {
    /// Whether the other text adds nothing: a weekday, or a zone's name where the zone is known.
    pub(super) fn is_all(&self, has_zone: bool) -> bool {
        let weekday = self.before.trim_matches([' ', ',', '[']);
        let after = self.after.trim_matches([' ', ']']);
        let is_name = after.bytes().all(|it| it.is_ascii_uppercase()) || after.starts_with('(');
        (weekday.is_empty() || weekday.parse::<Weekday>().is_ok())
            && (after.is_empty() || is_name && (has_zone || self.time.offset.is_some()))
    }
}

pub(super) struct Finder {
    order: Option<DateOrder>,
    /// The last date as it was spelt, and whether it had a year.
    last: Option<(String, NaiveDate, bool)>,
}

impl Finder {
    pub(super) fn new(order: Option<DateOrder>) -> Self {
        Self { order, last: None }
    }

    pub(super) fn find<'t>(&mut self, text: &'t str) -> Option<Found<'t>> {
        let start = &text.as_bytes()[..text.len().min(REACH)];
        let at_colon = |colon| {
            let (start, time, rest) = time_of_day(text, colon)?;
            let (before, date, has_year) = self.date_at_end(&text[..start])?;
            let zone = zone(rest).or_else(|| place(rest, date.and_time(time)));
            let (offset, rest) = zone.map_or((None, rest), |(east, rest)| (Some(east), rest));
            // C's `ctime` has the year last.
            let year = Some(rest).filter(|_| !has_year).and_then(year);
            let dated = year.and_then(|(year, rest)| Some((date.with_year(year)?, rest)));
            let (date, after) = dated.unwrap_or((date, rest));
            let time = Written {
                local: date.and_time(time),
                has_year: has_year || dated.is_some(),
                offset,
            };
            Some(Found { time, before, after })
        };
        let by_epoch = || Some(Found { time: leading_epoch(text)?, before: "", after: text });
        memchr::memchr_iter(b':', start).find_map(at_colon).or_else(by_epoch)
    }

    /// Returns the text before the date, the date, and whether it has a year.
    fn date_at_end<'t>(&mut self, before: &'t str) -> Option<(&'t str, NaiveDate, bool)> {
        let text = before.trim_end_matches([' ', '\t', 'T', ':', ',', '_', '-']);
        let ending = |length: usize| {
            let (ahead, spelt) = text.split_at_checked(text.len().checked_sub(length)?)?;
            // In `31 Dec 26`, the last number may be a year.
            let is_day = |word: &str| word.len() <= 2 && word.parse::<u8>().is_ok();
            let follows_day = || {
                ahead
                    .strip_suffix(' ')
                    .and_then(|it| it.rsplit([' ', '[']).next())
                    .is_some_and(is_day)
            };
            let runs_on =
                ahead.ends_with(|last: char| last.is_ascii_digit()) || length <= 6 && follows_day();
            (!runs_on && spelt.starts_with(char::is_alphanumeric)).then_some(spelt)
        };
        if let Some((spelt, date, has_year)) = &self.last
            && ending(spelt.len()) == Some(spelt)
        {
            return Some((&text[..text.len() - spelt.len()], *date, *has_year));
        }
        let ordered: &[DateSpelling] = match self.order {
            Some(DateOrder::Dmy) => &DAY_FIRST,
            Some(DateOrder::Mdy) => &MONTH_FIRST,
            None => &[],
        };
        let anywhere = DATES.iter().chain(ordered).flat_map(|(format, lengths)| {
            lengths.clone().rev().filter_map(ending).map(move |spelt| (*format, spelt))
        });
        let leading = LEADING.into_iter().filter(|_| text.len() == 5).map(|format| (format, text));
        let (spelt, (date, has_year)) = anywhere
            .chain(leading)
            .find_map(|(format, spelt)| Some((spelt, date(spelt, format)?)))?;
        self.last = Some((spelt.to_owned(), date, has_year));
        Some((&text[..text.len() - spelt.len()], date, has_year))
    }
}

fn date(text: &str, format: &str) -> Option<(NaiveDate, bool)> {
    let mut parsed = Parsed::new();
    chrono::format::parse(&mut parsed, text, StrftimeItems::new(format)).ok()?;
    let year = parsed.year().unwrap_or(ANY_YEAR);
    let date = NaiveDate::from_ymd_opt(year, parsed.month()?, parsed.day()?)?;
    (1900..2200).contains(&year).then_some((date, parsed.year().is_some()))
}

/// Splits off the digits at the start.
fn digits(text: &str) -> (&str, &str) {
    text.split_at(text.bytes().take_while(u8::is_ascii_digit).count())
}

/// Returns a fraction's digits as microseconds, and the text after them.
fn fraction(text: &str) -> (u32, &str) {
    match text.strip_prefix(['.', ',']).map(digits) {
        Some((all, rest)) if !all.is_empty() => {
            let padded = all.bytes().chain(std::iter::repeat(b'0')).take(6);
            (padded.fold(0, |sum, digit| 10 * sum + u32::from(digit - b'0')), rest)
        }
        _ => (0, text),
    }
}

/// Reads `H:MM:SS`, whose first colon is at `colon`. Returns where it starts, and the text after it.
fn time_of_day(text: &str, colon: usize) -> Option<(usize, NaiveTime, &str)> {
    let start = colon - text[..colon].bytes().rev().take_while(u8::is_ascii_digit).count();
    let (minute, rest) = digits(&text[colon + 1..]);
    let (second, rest) = digits(rest.strip_prefix(':')?);
    if colon - start > 2 || minute.len() != 2 || second.len() != 2 {
        return None;
    }
    let hour: u32 = text[start..colon].parse().ok()?;
    let (micros, rest) = fraction(rest);
    let (hour, rest) = match word(rest) {
        (_, after) if after.starts_with(['-', '_']) => (hour, rest),
        ("AM" | "am", rest) if hour <= 12 => (hour % 12, rest),
        ("PM" | "pm", rest) if hour <= 12 => (hour % 12 + 12, rest),
        _ => (hour, rest),
    };
    let (second, micros) = match second.parse().ok()? {
        // A table cannot store a leap second.
        60 => (59, 999_999),
        second => (second, micros),
    };
    Some((start, NaiveTime::from_hms_micro_opt(hour, minute.parse().ok()?, second, micros)?, rest))
}

/// Splits off the letters and digits at the start, after at most one space.
fn word(text: &str) -> (&str, &str) {
    let text = text.strip_prefix(' ').unwrap_or(text);
    text.split_at(text.bytes().take_while(u8::is_ascii_alphanumeric).count())
}

fn zone(text: &str) -> Option<(i32, &str)> {
    let named = || {
        let (name, rest) = word(text);
        let (_, hours) = ZONES.iter().find(|(known, _)| *known == name)?;
        // JavaScript writes GMT+0100.
        Some(offset(rest, 1).filter(|_| *hours == 0).unwrap_or((hours * 3600, rest)))
    };
    // A message may start with a number, as in `-12 degrees`.
    let is_prose = |spaced: &str| {
        spaced
            .get(3..)
            .and_then(|it| it.strip_prefix(' '))
            .is_some_and(|it| it.starts_with(char::is_lowercase))
    };
    let spaced = text.strip_prefix(' ').filter(|spaced| !is_prose(spaced));
    offset(spaced.unwrap_or(text), 2).or_else(named)
}

/// Reads a zone such as `Europe/Berlin`, which PHP writes.
fn place(text: &str, local: NaiveDateTime) -> Option<(i32, &str)> {
    let text = text.strip_prefix(' ').filter(|it| it.starts_with(['A', 'E', 'I', 'P']))?;
    let (name, rest) = text.split_at(text.find([' ', ']']).unwrap_or(text.len()));
    let zone: Tz = Some(name).filter(|name| name.contains('/'))?.parse().ok()?;
    Some((zone.offset_from_local_datetime(&local).earliest()?.fix().local_minus_utc(), rest))
}

/// Reads `+01`, `+0100` or `+01:00`, if some place on earth has that offset. The hours have at least
/// `least` digits.
fn offset(text: &str, least: usize) -> Option<(i32, &str)> {
    let (all, rest) = digits(text.strip_prefix(['+', '-'])?);
    let (hours, (minutes, rest)) = match (all.len(), rest.strip_prefix(':').map(digits)) {
        (4, _) => (&all[..2], (&all[2..], rest)),
        (1 | 2, Some(after)) if after.0.len() == 2 => (all, after),
        (1 | 2, _) => (all, ("00", rest)),
        _ => return None,
    };
    let (hours, minutes): (i32, i32) = (hours.parse().ok()?, minutes.parse().ok()?);
    let is_real = all.len() >= least
        && hours <= 14
        && [0, 30, 45].contains(&minutes)
        && !rest.starts_with(char::is_alphabetic);
    let sign = if text.starts_with('-') { -1 } else { 1 };
    is_real.then_some((sign * (hours * 3600 + minutes * 60), rest))
}

fn year(text: &str) -> Option<(i32, &str)> {
    // The name of a zone that is not known may come first.
    let (first, rest) = word(text);
    let is_zone = (3..=4).contains(&first.len()) && first.bytes().all(|it| it.is_ascii_uppercase());
    let (year, rest) = if is_zone { word(rest) } else { (first, rest) };
    Some((year.parse().ok().filter(|year| (1970..2200).contains(year))?, rest))
}

/// Reads a whole text as seconds, or thousandths, millionths or billionths of them, since 1970. The
/// unit is the one that gives a time from 1973 to 2199.
pub(super) fn epoch(text: &str) -> Option<i64> {
    let (whole, rest) = digits(text);
    let (micros, rest) = fraction(rest);
    if rest.starts_with(['e', 'E']) {
        return epoch(&format!("{:.6}", text.parse::<f64>().ok().filter(|it| it.is_finite())?));
    }
    let millionths = i128::from(whole.parse::<u64>().ok()?) * 1_000_000 + i128::from(micros);
    let mut times = [1, 1000, 1_000_000, 1_000_000_000].into_iter().map(|per| millionths / per);
    let time = times.find(|time| (100_000_000_000_000..7_258_118_400_000_000).contains(time))?;
    rest.is_empty().then_some(time as i64)
}

/// Squid and others start a line with seconds or milliseconds since 1970.
fn leading_epoch(text: &str) -> Option<Written> {
    let first = text.strip_prefix('[').unwrap_or(text).split([' ', '\t', ']']).next()?;
    Written::utc(epoch(first).filter(|_| matches!(digits(first).0.len(), 10 | 13))?)
}
