use std::collections::HashSet;

use lakegrep_index::grams::Tokenizer;
use lakegrep_matching::needle::Needle;
use lakegrep_samples::{Random, array};
use lakegrep_tokenizer::fold::{Fold, Folded};
use lakegrep_tokenizer::tokenize::split;

const NGRAM: Tokenizer = Tokenizer::Ngram { ngram_size: 5 };
const SPLIT: Tokenizer = Tokenizer::Split { min_token_length: 3 };

fn hashes(tokenizer: Tokenizer, text: &str, whole_word: bool, same_unicode: bool) -> Vec<u32> {
    let needle = Needle { text: text.to_owned(), whole_word, ..Default::default() };
    tokenizer.needle_hashes(&needle, same_unicode)
}

#[test]
fn a_needle_asks_only_for_hashes_of_the_text_that_holds_it() {
    let ngrams = (3..=10).map(|ngram_size| Tokenizer::Ngram { ngram_size });
    let splits = (1..=3).map(|min_token_length| Tokenizer::Split { min_token_length });
    let mut random = Random(3);
    for tokenizer in ngrams.chain(splits) {
        for _ in 0..500 {
            let texts = random.texts();
            let (all, mut scratch, mut held) = (array(&texts), Folded::default(), HashSet::new());
            let folded = Fold::Index.values((&all).into(), &mut scratch);
            tokenizer.text_hashes(folded, |hash| held.extend([hash]));

            for text in &texts {
                let part = random.part_of(text);
                let words = split(text, 1).into_iter().map(|word| (word.to_owned(), true));
                let parts = [(Fold::Lower.text(&part), false), (part, false)];
                for (needle, whole_word) in words.chain(parts) {
                    let asked = hashes(tokenizer, &needle, whole_word, true);
                    assert!(asked.iter().all(|hash| held.contains(hash)), "{needle} in {text}");
                }
            }
        }
    }
}

#[test]
fn a_split_index_trusts_only_words_with_a_delimiter_on_both_sides() {
    assert_eq!(hashes(SPLIT, "one two to six", false, true), hashes(SPLIT, "two", true, true));
    assert_eq!(hashes(SPLIT, "two", true, true).len(), 6);
    assert!(hashes(SPLIT, "one two", false, true).is_empty());
}

#[test]
fn other_unicode_tables_leave_only_ascii_grams() {
    assert_eq!(hashes(NGRAM, "éhelloé", false, false), hashes(NGRAM, "hello", false, true));
    assert!(hashes(NGRAM, "日本語", false, false).is_empty());
    assert!(hashes(SPLIT, "hello", true, false).is_empty());
}

#[test]
fn nine_digits_give_two_hashes_more_than_their_grams() {
    assert_eq!(hashes(NGRAM, "1234.678", false, true).len(), 4);
    assert_eq!(hashes(NGRAM, "1234.6789", false, true).len(), 5 + 2);
}
