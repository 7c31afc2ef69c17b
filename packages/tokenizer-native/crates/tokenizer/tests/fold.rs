use lakegrep_samples::{Random, array};
use lakegrep_tokenizer::fold::{Fold, Folded, beyond_ascii};
use lakegrep_tokenizer::words::is_word_char;
use regex_syntax::hir::{ClassUnicode, ClassUnicodeRange};

fn fold_all(fold: Fold, values: &[impl AsRef<[u8]>]) -> Vec<Vec<u8>> {
    let (array, mut scratch) = (array(values), Folded::default());
    let folded = fold.values((&array).into(), &mut scratch);
    folded.bounds().map(|(start, end)| folded.bytes[start..end].to_vec()).collect()
}

#[test]
fn lower_takes_each_code_point_alone() {
    assert_eq!(Fold::Lower.text("ΟΔΟΣ ς \u{212a} İ ß ẞ É ſ"), "οδοσ σ k i\u{307} ß ß é ſ");
}

#[test]
fn the_index_fold_equates_all_that_any_matcher_does() {
    for c in '\0'..=char::MAX {
        let folded = Fold::Index.text(&c.to_string());
        assert_eq!(Fold::Index.text(&Fold::Lower.text(&c.to_string())), folded, "{c:?}");

        let mut class = ClassUnicode::new([ClassUnicodeRange::new(c, c)]);
        class.case_fold_simple();
        for other in class.iter().flat_map(|range| range.start()..=range.end()) {
            assert_eq!(Fold::Index.text(&other.to_string()), folded, "{c:?} and {other:?}");
        }
    }
}

#[test]
fn folding_never_moves_a_word_boundary() {
    for c in '\0'..=char::MAX {
        for fold in [Fold::Lower, Fold::Index] {
            fold.each_char(c, |folded| assert_eq!(is_word_char(folded), is_word_char(c), "{c:?}"));
        }
    }
}

#[test]
fn folding_in_bulk_equals_folding_each_value() {
    let mut random = Random(1);
    for _ in 0..2000 {
        let texts = random.texts();
        for fold in [Fold::Lower, Fold::Index] {
            let each: Vec<_> = texts.iter().map(|text| fold.text(text).into_bytes()).collect();
            assert_eq!(fold_all(fold, &texts), each);
        }
    }
}

#[test]
fn broken_utf8_passes_through_and_never_joins_two_values() {
    let values: [&[u8]; 3] = [b"A\xff\xc3", b"\x89B", b""];
    assert_eq!(fold_all(Fold::Lower, &values), [&b"a\xff\xc3"[..], b"\x89b", b""]);
}

#[test]
fn folding_ascii_alone_hides_no_character_from_a_needle() {
    for c in ('\u{80}'..=char::MAX).filter(|&c| Fold::Lower.text(&c.to_string()) != c.to_string()) {
        let (text, folded) = (c.to_string(), Fold::Lower.text(&c.to_string()));
        for part in folded.chars() {
            let known = beyond_ascii(&part.to_string());
            assert!(known.is_none_or(|few| few.contains(&&*text)), "{c} gives {part}");
            assert_eq!(is_word_char(part), is_word_char(c), "{c} gives {part}");
        }
    }
}
