use lakegrep_base::cancel::Cancel;
use lakegrep_matching::matcher::Matcher;
use lakegrep_matching::needle::Needle;
use lakegrep_samples::{Random, array};
use lakegrep_tokenizer::fold::{Fold, Folded};
use lakegrep_tokenizer::tokenize::split;

fn matcher(text: &str, whole_word: bool, ignore_case: bool) -> Matcher {
    Needle { text: text.to_owned(), whole_word, ignore_case, ..Needle::default() }
        .try_into()
        .ok()
        .unwrap()
}

fn test(matcher: &Matcher, values: &[impl AsRef<[u8]>]) -> Vec<bool> {
    matcher
        .test((&array(values)).into(), &mut Folded::default(), &Cancel::default())
        .iter()
        .collect()
}

#[test]
fn a_match_never_spans_two_values() {
    let values = ["xa", "bab", "", "a", "b"];
    assert_eq!(test(&matcher("ab", false, false), &values), [false, true, false, false, false]);
}

#[test]
fn a_word_ends_with_its_value_and_at_broken_bytes() {
    let values: [&[u8]; 4] = [b"x", b"ab", b"\xffab\xc3", "éab abé".as_bytes()];
    assert_eq!(test(&matcher("ab", true, false), &values), [false, true, true, false]);
}

#[test]
fn it_agrees_with_the_plain_definition() {
    let mut random = Random(2);
    for round in 0..5000 {
        let (texts, ignore_case) = (random.texts(), round % 2 == 0);
        let fold = |text: &str| if ignore_case { Fold::Lower.text(text) } else { text.to_owned() };
        let part = random.part_of(&texts.concat());

        let expected: Vec<_> = texts.iter().map(|text| fold(text).contains(&fold(&part))).collect();
        assert_eq!(test(&matcher(&part, false, ignore_case), &texts), expected);

        for word in split(&part, 1) {
            let has_word = |text: &String| split(text, 1).iter().any(|w| fold(w) == fold(word));
            let expected: Vec<_> = texts.iter().map(has_word).collect();
            assert_eq!(test(&matcher(word, true, ignore_case), &texts), expected);
        }
    }
}

#[test]
fn spans_count_utf16_units_of_the_unfolded_text() {
    assert_eq!(matcher("ki", false, true).spans("😀\u{212a}İ ki"), [2..4, 5..7]);
    assert_eq!(matcher("ab", true, false).spans("abc ab ab1"), [4..6, 7..9]);
}
