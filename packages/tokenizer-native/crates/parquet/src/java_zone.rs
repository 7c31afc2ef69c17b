//! Time zones as Java names them.

use chrono::{Days, NaiveDate, NaiveDateTime, Offset, TimeZone};
use chrono_tz::Tz;

/// The abbreviations that Java accepts as zone names.
const SHORT_IDS: &str = "ACT=Australia/Darwin AET=Australia/Sydney \
    AGT=America/Argentina/Buenos_Aires ART=Africa/Cairo AST=America/Anchorage BET=America/Sao_Paulo \
    BST=Asia/Dhaka CAT=Africa/Harare CNT=America/St_Johns CST=America/Chicago CTT=Asia/Shanghai \
    EAT=Africa/Addis_Ababa ECT=Europe/Paris EST=-5 HST=-10 IET=America/Indiana/Indianapolis \
    IST=Asia/Kolkata JST=Asia/Tokyo MIT=Pacific/Apia MST=-7 NET=Asia/Yerevan NST=Pacific/Auckland \
    PLT=Asia/Karachi PNT=America/Phoenix PRT=America/Puerto_Rico PST=America/Los_Angeles \
    SST=Pacific/Guadalcanal VST=Asia/Ho_Chi_Minh";
/// Spark rebases by tables that hold the standard offsets of about this year.
const STANDARD_YEAR: i32 = 2021;

/// Offsets are in seconds.
pub(crate) struct JavaZone {
    rules: Option<Tz>,
    pub(crate) standard_offset: i64,
}

impl JavaZone {
    pub(crate) fn named(name: &str) -> Option<Self> {
        let long = SHORT_IDS.split(' ').find_map(|id| id.strip_prefix(name)?.strip_prefix('='));
        let name = long.unwrap_or(name);
        let Ok(rules) = name.parse::<Tz>() else {
            return Some(Self { rules: None, standard_offset: fixed_offset(name)? });
        };
        // For Java, daylight saving only ever moves a clock forward.
        let new_year = NaiveDate::from_ymd_opt(STANDARD_YEAR, 1, 1)?;
        let weeks =
            (0..52).map(|week| rules.offset_from_utc_date(&(new_year + Days::new(7 * week))));
        let least = weeks.map(|offset| offset.fix().local_minus_utc()).min()?;
        Some(Self { rules: Some(rules), standard_offset: least.into() })
    }

    pub(crate) fn offset_at(&self, clock: NaiveDateTime) -> i64 {
        self.rules.map_or(self.standard_offset, |rules| {
            let offset = rules.offset_from_local_datetime(&clock).earliest();
            let offset = offset.unwrap_or_else(|| rules.offset_from_utc_datetime(&clock));
            offset.fix().local_minus_utc().into()
        })
    }
}

/// Reads such forms as `Z`, `+05:30`, `-0800` and `GMT+8`.
fn fixed_offset(name: &str) -> Option<i64> {
    let offset = name.trim_start_matches(|c| "UTCGMZ".contains(c));
    let Some((sign, digits)) = offset.split_at_checked(1) else { return Some(0) };
    let parts = digits.split(':').flat_map(|part| part.as_bytes().chunks(2)).zip([3600, 60, 1]);
    let seconds =
        parts.map(|(part, unit)| Some(str::from_utf8(part).ok()?.parse::<i64>().ok()? * unit));
    Some(format!("{sign}1").parse::<i64>().ok()? * seconds.sum::<Option<i64>>()?)
}
