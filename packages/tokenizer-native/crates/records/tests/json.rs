use lakegrep_json::scalars::instant;
use lakegrep_json::spelling::{DateOrder, Moment, Spelling};
use lakegrep_json::tape::is_same;
use lakegrep_json::variant::{Refusal, from_json};
use lakegrep_records::documents;
use lakegrep_records::format::Format;
use lakegrep_records::rows::{self, Plan, Policy, Report};
use lakegrep_records::shape::ValueKind;
use parquet::variant::Variant;

fn survey(chunk: &[u8]) -> Report {
    let plan = Plan { unknown_keys: Policy::Drop, survey_except: Some(vec![]), ..Plan::default() };
    rows::read(chunk, &Format::default(), 1, &plan).unwrap().1
}

fn kind_of(value: &str) -> ValueKind {
    survey(format!("{{\"v\":{value}}}").as_bytes()).shape.unwrap().members["v"].kinds[0]
}

#[test]
fn a_number_gets_a_kind_that_keeps_its_digits() {
    let kinds = [
        ("9007199254740992", ValueKind::SmallInteger),
        ("9007199254740993", ValueKind::Long),
        ("-9223372036854775808", ValueKind::Long),
        ("9223372036854775808", ValueKind::HugeInteger),
        (&"9".repeat(38), ValueKind::HugeInteger),
        (&"9".repeat(39), ValueKind::Text),
        ("0.30000000000000004", ValueKind::Double),
        ("1.500000000000000000000", ValueKind::Double),
        ("0.1234567890123456789", ValueKind::Text),
        ("0.10000000000000001", ValueKind::Double),
        ("-0.0", ValueKind::Double),
        ("99999999999999.99", ValueKind::Text),
        ("9007199254740993.0", ValueKind::Text),
        ("1.2345678e-320", ValueKind::Text),
        ("1e400", ValueKind::Text),
        ("1e-400", ValueKind::Text),
    ];
    for (value, kind) in kinds {
        assert_eq!(kind_of(value), kind, "{value}");
    }
}

#[test]
fn a_time_with_a_zone_is_a_timestamp_unless_it_is_a_leap_second() {
    assert_eq!(kind_of("\"2026-01-31T08:00:00.123456000+01:00\""), ValueKind::Timestamp);
    assert_eq!(kind_of("\"2026-01-31T08:00:00.1234567Z\""), ValueKind::Timestamp);
    for text in ["2026-01-31T08:00:00", "2016-12-31T23:59:60Z"] {
        assert_eq!(kind_of(&format!("\"{text}\"")), ValueKind::Text, "{text}");
    }
}

#[test]
fn a_time_in_utc_is_read_as_one_with_an_offset_is() {
    let fractions = ["", ".", ".5", ".000001", ".1234560", ".1234567"];
    for start in ["2024-02-29T23:59:59", "0001-01-01T00:00:00", "1969-12-31T20:19:50"] {
        for (at, other) in (0..start.len()).flat_map(|at| "0369x ".chars().map(move |c| (at, c))) {
            for fraction in fractions {
                let text = format!("{}{other}{}{fraction}", &start[..at], &start[at + 1..]);
                let [zulu, offset] = ["Z", "+00:00"].map(|zone| instant(&format!("{text}{zone}")));
                assert_eq!(zulu, offset, "{text}");
            }
        }
    }
}

#[test]
fn keys_that_differ_in_any_one_place_are_not_the_same() {
    for length in 1..20 {
        let key = "k".repeat(length);
        assert!(is_same(&key, &key.clone()) && !is_same(&key, &key[1..]));
        assert!(
            (0..length).all(|at| !is_same(&key, &format!("{}x{}", &key[..at], &key[at + 1..])))
        );
    }
}

#[test]
fn a_fault_is_placed_on_its_line() {
    let line_of = |chunk: &[u8]| survey(chunk).failure.unwrap().line;
    assert_eq!(line_of(b"{}\n\n{\"a\":}\n"), 2);
    assert_eq!(line_of(b"{}\r\n[1]\r\n"), 1);
    assert_eq!(line_of(b"{}\n{\"a\":\"\xe9\"}"), 1);
}

#[test]
fn nesting_is_limited() {
    let nested = |depth| from_json(&["[".repeat(depth), "]".repeat(depth)].concat());
    assert!(nested(1000).is_ok());
    for depth in [1001, 200_000] {
        assert_eq!(nested(depth), Err(Refusal::Syntax("it nests more than 1000 deep".into())));
    }
}

#[test]
fn a_variant_number_takes_the_narrowest_type_that_keeps_its_digits() {
    let numbers = [
        ("-128", "Int8(-128)"),
        ("128", "Int16(128)"),
        ("-32769", "Int32(-32769)"),
        ("9007199254740993", "Int64(9007199254740993)"),
        ("1.50", "Decimal4(VariantDecimal4 { integer: 150, scale: 2 })"),
        ("0.0000000001", "Decimal8(VariantDecimal8 { integer: 1, scale: 10 })"),
        (
            "9223372036854775808",
            "Decimal16(VariantDecimal16 { integer: 9223372036854775808, scale: 0 })",
        ),
        ("1e3", "Double(1000.0)"),
        (
            "123456789012345671e-1",
            "Decimal8(VariantDecimal8 { integer: 123456789012345671, scale: 1 })",
        ),
        ("9007199254740993e-1", "Double(900719925474099.3)"),
        ("1e400", "ShortString(ShortString(\"1e400\"))"),
    ];
    for (text, expected) in numbers {
        let (metadata, value) = from_json(text).unwrap();
        assert_eq!(format!("{:?}", Variant::try_new(&metadata, &value).unwrap()), expected);
    }
}

#[test]
fn variants_of_every_width_pass_the_parquet_crates_validation() {
    for count in [0, 1, 255, 256, 257, 70_000] {
        let members: Vec<_> =
            (0..count).rev().map(|n| format!("\"é{n}\":[{n},{{\"\":null}}]")).collect();
        let (metadata, value) = from_json(&format!("{{{}}}", members.join(","))).unwrap();
        let variant = Variant::try_new(&metadata, &value).unwrap();
        let object = variant.as_object().unwrap();
        assert_eq!(object.len(), count);
        for (key, member) in object.iter() {
            let first = member.as_list().unwrap().get(0).unwrap().as_int64().unwrap();
            assert_eq!(key, format!("é{first}"));
        }
    }
    assert_eq!(from_json(r#"{"a":1,"A":2,"a":3}"#), Err(Refusal::DuplicateKey("a".into())));
}

#[test]
fn a_broken_document_ends_where_the_next_begins() {
    let text = b"[{\"a\":\"}\\\"\"},\n{\"b\":[{},{}],\n{\"c\":\"torn\n{\"d\":{}}, junk\n]";
    let found: Vec<_> = documents::split(text).map(|it| str::from_utf8(it).unwrap()).collect();
    assert_eq!(
        found,
        ["{\"a\":\"}\\\"\"}", "{\"b\":[{},{}],", "{\"c\":\"torn", "{\"d\":{}}", "junk"]
    );
}

#[test]
fn a_cell_is_a_number_only_if_nothing_is_lost() {
    let point = Spelling { has_groups: true, ..Spelling::default() };
    let comma = Spelling { has_decimal_comma: true, ..point };
    assert_eq!(point.number("-1,234.50").as_deref(), Some("-1234.50"));
    assert_eq!(comma.number("\u{2212}1.234,5").as_deref(), Some("-1234.5"));
    assert_eq!(comma.number("1\u{a0}234").as_deref(), Some("1234"));
    assert_eq!(comma.number("1,5E+03").as_deref(), Some("1.5E+03"));
    for text in ["007", "+49", "12e3", "1,23", "1.", ".5", "1.2.3", "0,123", "-", "", "1.5e"] {
        assert_eq!(point.number(text), None, "{text}");
    }
    assert_eq!(comma.number("192.168.100.200"), None);
    assert_eq!(Spelling::default().number("555 123 456"), None);
}

#[test]
fn a_cell_is_a_date_only_in_the_order_that_is_known() {
    let read = |date_order, text| {
        Spelling { date_order, ..Spelling::default() }.moment(text).map(|moment| match moment {
            Moment::Date(date) => date.to_string(),
            Moment::Local(time) => time.to_string(),
            Moment::Instant(time) => format!("{time}Z"),
        })
    };
    for text in ["2026/2/1", "01.02.2026", "1 Feb 2026", "1-Feb-2026", "February 1, 2026"] {
        assert_eq!(read(None, text).as_deref(), Some("2026-02-01"), "{text}");
    }
    assert_eq!(read(Some(DateOrder::Mdy), "2/1/2026 1:05 PM").unwrap(), "2026-02-01 13:05:00");
    assert_eq!(read(None, "2026-02-01 08:00:00,5 +01").unwrap(), "2026-02-01 07:00:00.500Z");
    for text in ["01/02/2026", "1.2.10", "2026-02-30", "10-11-12", "2026-02-01 later"] {
        assert_eq!(read(None, text), None, "{text}");
    }
}
