//! Finds the IP addresses in text that lie in some ranges.

use std::net::{IpAddr, Ipv4Addr, Ipv6Addr};
use std::ops::Range;
use std::sync::LazyLock;

use lakegrep_base::error::{Error, Result};
use regex::bytes::Regex;
use serde::Deserialize;

static DOTTED: LazyLock<Regex> = LazyLock::new(|| compiled(r"[0-9]+(?:\.[0-9]+){3,}"));
static COLONS: LazyLock<Regex> =
    LazyLock::new(|| compiled(r"[0-9A-Fa-f]*(?::[0-9A-Fa-f]*){2,}(?:\.[0-9]+)*"));

/// An address, and where it is in the text.
type Found = (IpAddr, Range<usize>);

/// Ranges in CIDR notation. One with no prefix length is a single address.
#[derive(Clone, Default, Deserialize)]
#[serde(try_from = "Vec<String>")]
pub struct Ranges(Vec<Network>);

#[derive(Clone)]
struct Network {
    text: String,
    address: IpAddr,
    prefix: u32,
}

impl TryFrom<Vec<String>> for Ranges {
    type Error = Error;

    fn try_from(texts: Vec<String>) -> Result<Self> {
        let parse = |text: &String| {
            Network::parse(text).ok_or_else(|| Error::new(format!("{text} is not a range")))
        };
        texts.iter().map(parse).collect::<Result<_>>().map(Self)
    }
}

impl Ranges {
    /// Returns the byte ranges of the addresses that lie in some range.
    pub(crate) fn places<'a>(&'a self, text: &'a [u8]) -> impl Iterator<Item = Range<usize>> + 'a {
        let is_held = |(address, _): &Found| self.0.iter().any(|range| range.holds(*address));
        self.addresses(text).filter(is_held).map(|(_, place)| place)
    }

    /// Returns the ranges, as they were written, that hold some address in `text`.
    pub fn which<'a>(&'a self, text: &[u8]) -> impl Iterator<Item = &'a str> + use<'a> {
        let found: Vec<IpAddr> = self.addresses(text).map(|(address, _)| address).collect();
        let held = self.0.iter().filter(move |range| found.iter().any(|&each| range.holds(each)));
        held.map(|range| range.text.as_str())
    }

    /// Looks only for the families of addresses that the ranges have.
    fn addresses<'a>(&self, text: &'a [u8]) -> impl Iterator<Item = Found> + use<'a> {
        let has = |is_v4| self.0.iter().any(|range| range.address.is_ipv4() == is_v4);
        let v4 = has(true).then(|| DOTTED.find_iter(text)).into_iter().flatten();
        let v6 = has(false).then(|| COLONS.find_iter(text)).into_iter().flatten();
        v4.filter_map(move |run| ipv4_in(text, run.range()))
            .chain(v6.filter_map(move |run| ipv6_in(text, run.range())))
    }
}

impl Network {
    fn parse(text: &str) -> Option<Self> {
        let (address, prefix) = text.split_once('/').unwrap_or((text, "128"));
        Some(Self {
            text: text.into(),
            address: address.parse().ok()?,
            prefix: prefix.parse().ok()?,
        })
    }

    fn holds(&self, address: IpAddr) -> bool {
        let (shared, bits) = match (self.address, address) {
            (IpAddr::V4(a), IpAddr::V4(b)) => ((a.to_bits() ^ b.to_bits()).leading_zeros(), 32),
            (IpAddr::V6(a), IpAddr::V6(b)) => ((a.to_bits() ^ b.to_bits()).leading_zeros(), 128),
            _ => return false,
        };
        shared >= self.prefix.min(bits)
    }
}

/// A fifth number is a port, as tcpdump writes it. Longer runs are versions or object ids.
fn ipv4_in(text: &[u8], run: Range<usize>) -> Option<Found> {
    let spelt = str::from_utf8(&text[run.clone()]).ok()?;
    let spelt = match spelt.matches('.').count() {
        3 => spelt,
        4 => spelt.rsplit_once('.')?.0,
        _ => return None,
    };
    let address: Ipv4Addr = spelt.parse().ok()?;
    let is_apart = !follows_word(text, run.start) && !starts_word(text, run.end);
    is_apart.then(|| (address.into(), run.start..run.start + spelt.len()))
}

/// The run may start in a label, as in `src:::1`, and may end in a port, a colon or a word.
fn ipv6_in(text: &[u8], run: Range<usize>) -> Option<Found> {
    let spelt = str::from_utf8(&text[run.clone()]).ok()?;
    let after_label = spelt.find(':')? + 1;
    let before_last = spelt.rfind(':')?;
    let starts = [(!follows_word(text, run.start)).then_some(0), Some(after_label)];
    let whole = (!starts_word(text, run.end)).then_some(spelt.len());
    let ends = [whole, spelt.rfind('.'), Some(before_last)];
    starts.into_iter().flatten().find_map(|start| {
        ends.into_iter().flatten().find_map(|end| {
            let address: Ipv6Addr = spelt.get(start..end)?.parse().ok()?;
            Some((address.into(), run.start + start..run.start + end))
        })
    })
}

/// An escape such as `\n` or `%3D` is not a word.
fn follows_word(text: &[u8], at: usize) -> bool {
    match &text[..at] {
        [.., b'\\', b'n' | b'r' | b't'] => false,
        [.., b'%', high, low] if high.is_ascii_hexdigit() && low.is_ascii_hexdigit() => false,
        before => before.last().is_some_and(u8::is_ascii_alphanumeric),
    }
}

fn starts_word(text: &[u8], at: usize) -> bool {
    text.get(at).is_some_and(u8::is_ascii_alphanumeric)
}

fn compiled(pattern: &str) -> Regex {
    Regex::new(pattern).expect("a fixed pattern compiles")
}
