use lakegrep_base::cancel::Cancel;
use lakegrep_matching::expression::Expression;
use lakegrep_matching::regex::{compile, is_surely_small, required_literals};
use lakegrep_samples::{Random, array};
use lakegrep_tokenizer::fold::{Fold, Folded};

fn literals(pattern: &str, ignore_case: bool) -> String {
    let clauses = required_literals(pattern, ignore_case).unwrap();
    Fold::Index.text(&clauses.iter().map(|any| any.join("|")).collect::<Vec<_>>().join(" & "))
}

#[test]
fn the_longest_required_literals_come_first() {
    assert_eq!(literals(r"^user \w+ logged (in|out)$", false), " logged in| logged out & user ");
    assert_eq!(literals("Status: [45]0\\d", true), "status: 40|status: 50");
    assert_eq!(literals("colou?r", false), "colour|color");
    assert_eq!(literals("(timeout.*db|refused)+", false), "timeout|refused");
    assert_eq!(literals("-?timeouts?", false), "timeout");
    assert_eq!(literals("error|.", false), "");
    assert_eq!(literals("(error)*", false), "");
}

fn expression(random: &mut Random, depth: usize) -> String {
    let atoms =
        ["a", "b", "ab", "k", "s", "ß", "σ", "µ", "i", " ", ".", "[ab]", "[^a]", r"\d", r"\b", "^"];
    if depth == 0 {
        return atoms[random.below(atoms.len())].to_owned();
    }
    let (left, right) = (expression(random, depth - 1), expression(random, depth - 1));
    match random.below(8) {
        0 | 1 => format!("({left}|{right})"),
        2 => format!("({left}){}{right}", ["?", "*", "+", "{2}", "{0,2}"][random.below(5)]),
        3 => left,
        _ => left + &right,
    }
}

#[test]
fn every_match_holds_a_literal_of_each_clause() {
    let (mut random, mut checked) = (Random(5), 0);
    for round in 0..3000 {
        let (pattern, ignore_case) = (expression(&mut random, 1 + round % 3), round % 2 == 0);
        let regex = compile(&pattern, ignore_case).unwrap();
        for clause in required_literals(&pattern, ignore_case).unwrap() {
            let texts = (0..20).map(|_| random.text(30));
            for text in texts.filter(|text| regex.is_match(text.as_bytes())) {
                let held =
                    |literal: &String| Fold::Index.text(&text).contains(&Fold::Index.text(literal));
                assert!(clause.iter().any(held), "{pattern} matches {text} without {clause:?}");
                checked += 1;
            }
        }
    }
    assert!(checked > 5000);
}

#[test]
fn sifting_by_literals_loses_no_match() {
    let (mut random, mut matches) = (Random(6), 0);
    for round in 0..2000 {
        let (texts, ignore_case) = (random.texts(), round % 2 == 0);
        let source = if ignore_case { texts[0].to_uppercase() } else { texts[0].clone() };
        let [one, other] = [(); 2].map(|()| regex::escape(&random.part_of(&source)));
        let pattern = format!("({})?({one}|{other})", expression(&mut random, 1));
        let regex = compile(&pattern, ignore_case).unwrap();
        let wanted: Vec<bool> = texts.iter().map(|text| regex.is_match(text.as_bytes())).collect();
        let sifting = Expression::shared(&pattern, ignore_case).unwrap();
        let found =
            sifting.test((&array(&texts)).into(), &mut Folded::default(), &Cancel::default());
        assert_eq!(found.iter().collect::<Vec<_>>(), wanted, "{pattern} in {texts:?}");
        matches += found.count_set_bits();
    }
    assert!(matches > 2000);
}

#[test]
fn a_match_is_found_wherever_a_long_value_is_cut_into_windows() {
    let (mut random, mut matches) = (Random(7), 0);
    for round in 0..400 {
        let end = ["", "$", r"\b", r"\B"][random.below(4)];
        let pattern = format!("{}{end}", expression(&mut random, 1 + round % 3));
        let regex = compile(&pattern, false).unwrap();
        let filler = ["#", "x", "\n"][random.below(3)];
        let text =
            |_| filler.repeat(2030 + random.below(40)) + &random.text(12) + &filler.repeat(80);
        let texts: Vec<String> = (0..20).map(text).collect();
        let wanted: Vec<bool> = texts.iter().map(|text| regex.is_match(text.as_bytes())).collect();
        let windowed = Expression::shared(&pattern, false).unwrap();
        let found =
            windowed.test((&array(&texts)).into(), &mut Folded::default(), &Cancel::default());
        assert_eq!(found.iter().collect::<Vec<_>>(), wanted, "{pattern}");
        matches += found.count_set_bits();
    }
    assert!((500..7500).contains(&matches));
}

#[test]
fn the_costliest_patterns_that_compile_late_are_within_the_limit() {
    for unit in [r"\w", r"\PL", ".", "é", "(a|b?)", r"[\u{7f}-\u{10001}\u{10041}-\u{10fffe}]"] {
        let patterns = (0..20).map(|power| format!("(?:{unit}){{0,{}}}", 1 << power));
        let largest = patterns.take_while(|pattern| is_surely_small(pattern, true).unwrap()).last();
        assert!(compile(&largest.unwrap().repeat(2), true).is_ok(), "{unit}");
    }
}
