//! Seeded random input for the tests of the other crates.

use lakegrep_tokenizer::values::Values;

/// Characters whose case or class is easy to get wrong, and enough plain ones to make matches.
const ALPHABET: &str = "aabkKsS iI.0019-İıſ\u{212a}ßẞΣσςµμ\u{307}\u{345}日本𐐀𐐨😀";

pub struct Random(pub u64);

impl Random {
    pub fn below(&mut self, limit: usize) -> usize {
        self.0 = self.0.wrapping_mul(6364136223846793005).wrapping_add(1442695040888963407);
        (self.0 >> 33) as usize % limit
    }

    pub fn text(&mut self, max_chars: usize) -> String {
        let alphabet: Vec<char> = match self.below(4) {
            0 => "0123456789.".chars().collect(),
            1 => "ab A".chars().collect(),
            _ => ALPHABET.chars().collect(),
        };
        (0..self.below(max_chars + 1)).map(|_| alphabet[self.below(alphabet.len())]).collect()
    }

    pub fn texts(&mut self) -> Vec<String> {
        (0..=self.below(8)).map(|_| self.text(90)).collect()
    }

    pub fn part_of(&mut self, text: &str) -> String {
        let skipped = self.below(text.chars().count() + 1);
        text.chars().skip(skipped).take(self.below(20)).collect()
    }
}

/// Owns the buffers that `Values` borrows.
pub struct Strings {
    bytes: Vec<u8>,
    offsets: Vec<i32>,
}

pub fn array(values: &[impl AsRef<[u8]>]) -> Strings {
    let mut strings = Strings { bytes: Vec::new(), offsets: vec![0] };
    for value in values {
        strings.bytes.extend(value.as_ref());
        strings.offsets.push(strings.bytes.len() as i32);
    }
    strings
}

impl<'a> From<&'a Strings> for Values<'a> {
    fn from(strings: &'a Strings) -> Self {
        Self::new(&strings.bytes, &strings.offsets)
    }
}
