//! Converts a tape's values to scalar types. A conversion that would lose information returns
//! `None`.

use std::borrow::Cow;

use chrono::NaiveDate;

use crate::scalars;
use crate::spelling::Moment;
use crate::tape::{Token, Value};

impl<'t> Value<'t> {
    #[inline]
    pub fn boolean(self) -> Option<bool> {
        let is = |word: &bool| self.text().trim().eq_ignore_ascii_case(&word.to_string());
        match self.token() {
            Token::Boolean => Some(self.text() == "true"),
            Token::Cell => [true, false].into_iter().find(is),
            _ => None,
        }
    }

    /// Returns the number in JSON syntax.
    #[inline]
    pub fn number(self) -> Option<Cow<'t, str>> {
        match self.token() {
            Token::Number => Some(self.text().into()),
            Token::Cell => self.tape.spelling.number(self.text().trim()),
            _ => None,
        }
    }

    /// Like `number`, for a column that is declared numeric, so `007` and `+1` are numbers too.
    #[inline]
    pub fn declared_number(self) -> Option<Cow<'t, str>> {
        self.number().or_else(|| {
            let text = (self.token() == Token::Cell).then(|| self.text().trim())?;
            let digits = text.strip_prefix('+').unwrap_or(text);
            let zeros = digits.as_bytes().windows(2);
            let zeros = zeros.take_while(|pair| matches!(pair, [b'0', b'0'..=b'9'])).count();
            self.tape.spelling.number(&digits[zeros..])
        })
    }

    /// A fraction is rounded to the type's precision, but an integer, perhaps an id, must be exact.
    pub fn float<T: std::str::FromStr + Into<f64> + Copy>(self) -> Option<T> {
        let Some(text) = self.declared_number() else {
            let is_special = ["NaN", "Infinity", "-Infinity"].contains(&self.text());
            return is_special.then(|| self.text().parse().ok())?;
        };
        let value: T = text.parse().ok()?;
        let wide: f64 = value.into();
        let is_exact = || !scalars::is_integer(&text) || format!("{wide:.0}") == text;
        (wide.is_finite() && is_exact()).then_some(value)
    }

    pub fn date(self) -> Option<i32> {
        let date: NaiveDate = match self.moment() {
            Some(Moment::Date(date)) => date,
            _ => self.string()?.parse().ok()?,
        };
        Some(date.to_epoch_days())
    }

    /// Returns microseconds since 1970. A time without a zone needs the input's time zone.
    #[inline]
    pub fn instant(self) -> Option<i64> {
        scalars::instant(self.string()?).or_else(|| self.tape.spelling.instant(self.moment()?))
    }

    pub fn wall_clock(self) -> Option<i64> {
        Some(self.moment()?.local()?.and_utc().timestamp_micros())
    }

    pub fn moment(self) -> Option<Moment> {
        self.tape.spelling.moment(self.string()?.trim())
    }

    #[inline]
    pub fn string(self) -> Option<&'t str> {
        matches!(self.token(), Token::String | Token::Cell).then(|| self.text())
    }
}
