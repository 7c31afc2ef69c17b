//! Reads the times of one chunk's records, and supplies the year and the zone that they lack.

use chrono::format::{Item, Parsed, StrftimeItems, parse_and_remainder};
use chrono::{DateTime, Datelike, NaiveDateTime, NaiveTime, SecondsFormat, TimeDelta, TimeZone};
use lakegrep_json::scalars;
use lakegrep_json::spelling::{Moment, Spelling};
use serde::Serialize;

use super::TimeRule;
use super::written::{self, ANY_YEAR, Finder, REACH, Written};

/// What the times that were read have in common. Times are in microseconds since 1970.
#[derive(Default, Serialize)]
#[serde(rename_all = "camelCase")]
pub(crate) struct TimesSeen {
    pub(crate) count: usize,
    first: Option<i64>,
    first_with_year: Option<i64>,
    without_year: usize,
    lacks_zone: bool,
}

pub(crate) struct Clock<'a> {
    pub(super) rule: &'a TimeRule,
    /// The time of the last record that had one.
    pub(crate) now: Option<i64>,
    pub(crate) seen: TimesSeen,
    spelling: Spelling,
    format: Option<Vec<Item<'a>>>,
    finder: Finder,
    /// A whole second, and a time in it as RFC 3339.
    spelt: (i64, String),
}

impl<'a> Clock<'a> {
    pub(crate) fn new(rule: &'a TimeRule, spelling: Spelling, now: Option<i64>) -> Self {
        let format = rule.format.as_ref().map(|format| StrftimeItems::new(format).collect());
        let (finder, seen) = (Finder::new(spelling.date_order), TimesSeen::default());
        Self { rule, now, seen, spelling, format, finder, spelt: (i64::MIN, String::new()) }
    }

    pub(crate) fn has_time(&mut self, text: &str) -> bool {
        self.find(text, true).is_some()
    }

    /// Takes the time in `text` as the present one. Returns false if there is none. Unless
    /// `is_line`, the time must be all of the text, which it may then replace.
    pub(super) fn advance(&mut self, text: &str, is_line: bool) -> bool {
        let Some(written) = self.find(text, is_line) else { return false };
        let Some(time) = self.instant(written) else { return false };
        self.now = Some(time);
        self.seen.count += 1;
        self.seen.first.get_or_insert(time);
        self.seen.lacks_zone |= written.offset.is_none();
        self.seen.without_year += usize::from(!written.has_year);
        if written.has_year {
            self.seen.first_with_year.get_or_insert(time);
        }
        true
    }

    /// The present time as RFC 3339. Neighbours mostly differ only in the fraction.
    pub(super) fn text(&mut self) -> Option<&str> {
        let (second, micros) = (self.now?.div_euclid(1_000_000), self.now?.rem_euclid(1_000_000));
        let (known, text) = &mut self.spelt;
        if *known != second {
            *text =
                DateTime::from_timestamp(second, 0)?.to_rfc3339_opts(SecondsFormat::Micros, true);
            *known = second;
        }
        text.truncate(text.len() - "000000Z".len());
        for unit in [100_000, 10_000, 1000, 100, 10, 1] {
            text.push(char::from(b'0' + (micros as u32 / unit % 10) as u8));
        }
        text.push('Z');
        Some(text)
    }

    fn find(&mut self, text: &str, is_line: bool) -> Option<Written> {
        if let Some(items) = &self.format {
            let bytes = text.as_bytes();
            let is_start = |&at: &usize| at == 0 || !bytes[at - 1].is_ascii_alphanumeric();
            return (0..text.len().min(if is_line { REACH } else { 1 }))
                .filter(is_start)
                .find_map(|at| in_format(text.get(at..)?, items, is_line));
        }
        let exact = || scalars::instant(text).or_else(|| written::epoch(text));
        match Some(()).filter(|()| text.len() <= 40).and_then(|()| exact()) {
            Some(micros) => Written::utc(micros),
            None => {
                let has_zone = self.spelling.time_zone.is_some();
                let found =
                    self.finder.find(text).filter(|found| is_line || found.is_all(has_zone));
                found.map(|found| found.time).or_else(|| self.whole_value(text))
            }
        }
    }

    /// Reads a date alone, or a time with no seconds.
    fn whole_value(&self, text: &str) -> Option<Written> {
        let (local, offset) = match self.spelling.moment(Some(text).filter(|it| it.len() <= 40)?)? {
            Moment::Date(date) => (date.into(), None),
            Moment::Local(time) => (time, None),
            Moment::Instant(time) => (time, Some(0)),
        };
        Some(Written { local, has_year: true, offset })
    }

    fn instant(&self, Written { local, has_year, offset }: Written) -> Option<i64> {
        let micros = |local| Some(self.in_utc(local, offset)?.and_utc().timestamp_micros());
        if has_year {
            return micros(local).filter(|_| (1..9999).contains(&local.year()));
        }
        // 29 February can be eight years back.
        let last = DateTime::from_timestamp_micros(self.rule.latest)?.year();
        let mut times = (last - 8..=last).rev().filter_map(|year| micros(local.with_year(year)?));
        times.find(|&time| time <= self.rule.latest)
    }

    /// An hour that a clock change repeats is its first run, and one that it skips keeps the old offset.
    fn in_utc(&self, local: NaiveDateTime, offset: Option<i32>) -> Option<NaiveDateTime> {
        let (None, Some(zone)) = (offset, self.spelling.time_zone) else {
            return local.checked_sub_signed(TimeDelta::seconds(offset.unwrap_or(0).into()));
        };
        let after = |shift| {
            Some(zone.from_local_datetime(&(local - shift)).earliest()?.naive_utc() + shift)
        };
        after(TimeDelta::zero()).or_else(|| after(TimeDelta::hours(3)))
    }
}

/// Parses the start of `text`.
fn in_format(text: &str, items: &[Item], is_line: bool) -> Option<Written> {
    let mut parsed = Parsed::new();
    let rest = parse_and_remainder(&mut parsed, text, items.iter()).ok()?;
    if rest.starts_with(|next: char| next.is_ascii_digit() || !is_line) {
        return None;
    }
    if let Some(seconds) = parsed.timestamp() {
        let micros = i64::from(parsed.nanosecond().unwrap_or(0) / 1000);
        return Written::utc(seconds.checked_mul(1_000_000)? + micros);
    }
    let has_year = parsed.year().or(parsed.year_mod_100()).is_some();
    let date = match has_year {
        true => parsed.to_naive_date().ok()?,
        false => chrono::NaiveDate::from_ymd_opt(ANY_YEAR, parsed.month()?, parsed.day()?)?,
    };
    let time = match parsed.hour_mod_12() {
        Some(_) => parsed.to_naive_time().ok()?,
        None => NaiveTime::MIN,
    };
    Some(Written { local: date.and_time(time), has_year, offset: parsed.offset() })
}
