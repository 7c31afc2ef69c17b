//! Rebases dates and times that Spark wrote in Java's legacy calendar: always before Spark 3.0, and
//! on request since.
//!
//! That calendar is Julian before October 1582, and gives a zone its present standard offset before
//! 1900. The writer meant the date and the wall-clock time, so rebasing preserves those.

use std::sync::Arc;

use arrow_array::cast::AsArray;
use arrow_array::types::{Date32Type, TimestampMicrosecondType, TimestampMillisecondType};
use arrow_array::{Array, ArrayRef, make_array};
use arrow_schema::{DataType, TimeUnit};
use chrono::{DateTime, NaiveDate};
use lakegrep_base::error::{Error, Result};
use parquet::basic::Type as Physical;
use parquet::file::metadata::FileMetaData;

use crate::java_zone::JavaZone;

/// 1582-10-15, in days since 1970.
const FIRST_GREGORIAN_DAY: i64 = -141_427;
/// 1900-01-01, in microseconds since 1970. The calendars agree from here on.
pub(crate) const AGREE_FROM: i64 = -2_208_988_800_000_000;
const DAY: i64 = 86_400_000_000;

pub(crate) struct LegacyCalendar {
    /// Whether dates and non-INT96 times need rebasing. INT96 times have their own footer key.
    of_others: bool,
    of_int96: bool,
    /// The writer's time zone, or the zone's name if it is unknown.
    zone: std::result::Result<JavaZone, String>,
}

impl LegacyCalendar {
    pub(crate) fn of(file: &FileMetaData) -> Option<Self> {
        let entry = |name: &str| {
            let is_named = |key: &str| key.strip_prefix("org.apache.spark.") == Some(name);
            file.key_value_metadata()?.iter().find(|entry| is_named(&entry.key))
        };
        let numbers = entry("version")?.value.as_ref()?.split('.').map_while(|n| n.parse().ok());
        let version: Vec<u32> = numbers.collect();
        let of_others = version < vec![3, 0] || entry("legacyDateTime").is_some();
        let of_int96 = version < vec![3, 1] || entry("legacyINT96").is_some();
        let zone = entry("timeZone").and_then(|zone| zone.value.clone()).unwrap_or("UTC".into());
        (of_others || of_int96).then(|| Self {
            of_others,
            of_int96,
            zone: JavaZone::named(&zone).ok_or(zone),
        })
    }

    /// `stored` gives the physical type of each of the array's Parquet columns in turn.
    pub(crate) fn rebase(
        &self,
        array: ArrayRef,
        stored: &mut impl Iterator<Item = Physical>,
    ) -> Result<ArrayRef> {
        if array.data_type().is_nested() {
            let data = array.to_data();
            let children = data.child_data().iter();
            let children =
                children.map(|c| Ok(self.rebase(make_array(c.clone()), stored)?.to_data()));
            let children = children.collect::<Result<_>>()?;
            return Ok(make_array(data.into_builder().child_data(children).build()?));
        }
        let is_int96 = stored.next() == Some(Physical::INT96);
        Ok(match array.data_type() {
            _ if !(if is_int96 { self.of_int96 } else { self.of_others }) => array,
            DataType::Date32 => {
                let days = array.as_primitive::<Date32Type>();
                Arc::new(days.try_unary::<_, Date32Type, _>(|n| day(n.into()).map(|n| n as i32))?)
            }
            // Times with no zone came with Spark 3.4, and never use the old calendar.
            DataType::Timestamp(TimeUnit::Microsecond, zone) if is_int96 || zone.is_some() => {
                let times = array.as_primitive::<TimestampMicrosecondType>();
                let times = times.try_unary::<_, TimestampMicrosecondType, _>(|t| self.time(t))?;
                Arc::new(times.with_timezone_opt(zone.clone()))
            }
            DataType::Timestamp(TimeUnit::Millisecond, Some(zone)) => {
                let millis = |t: i64| self.time(t.saturating_mul(1000)).map(|t| t / 1000);
                let times = array.as_primitive::<TimestampMillisecondType>();
                let times = times.try_unary::<_, TimestampMillisecondType, _>(millis)?;
                Arc::new(times.with_timezone(zone.clone()))
            }
            _ => array,
        })
    }

    fn time(&self, micros: i64) -> Result<i64> {
        if micros >= AGREE_FROM {
            return Ok(micros);
        }
        let unknown =
            |name| Error::new(format!("the file has times before 1900 in the unknown zone {name}"));
        let zone = self.zone.as_ref().map_err(unknown)?;
        let clock = micros.saturating_add(zone.standard_offset * 1_000_000);
        let clock = day(clock.div_euclid(DAY))? * DAY + clock.rem_euclid(DAY);
        let offset =
            DateTime::from_timestamp_micros(clock).map(|at| zone.offset_at(at.naive_utc()));
        Ok(clock - offset.unwrap_or(zone.standard_offset) * 1_000_000)
    }
}

/// Converts a day number so that its legacy date becomes the same Gregorian date.
fn day(days: i64) -> Result<i64> {
    if days >= FIRST_GREGORIAN_DAY {
        return Ok(days);
    }
    // Years that start in March end with their leap day, so only the year's start needs moving.
    let since_year_0 = days + 719_470;
    let year = (4 * since_year_0 + 3).div_euclid(1461);
    let into_year = since_year_0 - (1461 * year).div_euclid(4);
    let march = NaiveDate::from_ymd_opt(year as i32, 3, 1);
    let march = march
        .ok_or_else(|| Error::new(format!("the file has a date in the unsupported year {year}")))?;
    Ok(i64::from(march.to_epoch_days()) + into_year)
}
