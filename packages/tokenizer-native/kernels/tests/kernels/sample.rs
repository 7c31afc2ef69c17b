//! Seeded random input.

use arrow_array::BinaryArray;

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

pub fn array(values: &[impl AsRef<[u8]>]) -> BinaryArray {
    BinaryArray::from_iter_values(values)
}
