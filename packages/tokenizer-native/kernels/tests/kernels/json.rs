use lakegrep_kernels::json::lines::with_records;
use lakegrep_kernels::json::shape::{Kind, survey};

fn kind_of(value: &str) -> Kind {
    let record = format!("{{\"v\":{value}}}");
    with_records(record.as_bytes(), survey).unwrap().members["v"].kinds[0]
}

#[test]
fn a_number_gets_a_kind_that_keeps_its_digits() {
    let kinds = [
        ("9007199254740992", Kind::SmallInteger),
        ("9007199254740993", Kind::Long),
        ("-9223372036854775808", Kind::Long),
        ("9223372036854775808", Kind::HugeInteger),
        (&"9".repeat(38), Kind::HugeInteger),
        (&"9".repeat(39), Kind::Text),
        ("0.30000000000000004", Kind::Double),
        ("1.500000000000000000000", Kind::Double),
        ("0.1234567890123456789", Kind::Text),
        ("0.10000000000000001", Kind::Double),
        ("-0.0", Kind::Double),
        ("99999999999999.99", Kind::Text),
        ("9007199254740993.0", Kind::Text),
        ("1.2345678e-320", Kind::Text),
        ("1e400", Kind::Text),
        ("1e-400", Kind::Text),
    ];
    for (value, kind) in kinds {
        assert_eq!(kind_of(value), kind, "{value}");
    }
}

#[test]
fn only_a_time_that_loses_nothing_is_a_timestamp() {
    assert_eq!(kind_of("\"2026-01-31T08:00:00.123456000+01:00\""), Kind::Timestamp);
    for text in ["2026-01-31T08:00:00.1234567Z", "2026-01-31T08:00:00", "2016-12-31T23:59:60Z"] {
        assert_eq!(kind_of(&format!("\"{text}\"")), Kind::Text, "{text}");
    }
}

#[test]
fn a_fault_is_placed_on_its_line() {
    let line_of = |chunk: &[u8]| with_records(chunk, survey).err().unwrap().line;
    assert_eq!(line_of(b"{}\n\n{\"a\":}\n"), 2);
    assert_eq!(line_of(b"{}\r\n[1]\r\n"), 1);
    assert_eq!(line_of(b"{}\n{\"a\":\"\xe9\"}"), 1);
}

#[test]
fn deep_nesting_does_not_exhaust_the_stack() {
    assert_eq!(kind_of(&["[".repeat(200_000), "]".repeat(200_000)].concat()), Kind::Array);
}
