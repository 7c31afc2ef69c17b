//! A *mark* records that a block has a VARIANT value other than a string at some path.
//!
//! Casting such a value to STRING produces text that no index holds. If a block lacks a path's
//! mark, every value at that path is a string, so the block's grams can be trusted.

use lakegrep_base::path_step::PathStep;

use crate::hash;

/// Deeper paths are not marked.
const MAX_STEPS: usize = 6;
/// These bytes never occur in a key, since keys are UTF-8.
const AFTER_KEY: u8 = 0xff;
const ANY_ELEMENT: u8 = 0xfe;

/// The hash of a path.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Mark {
    state: u64,
    steps: usize,
}

impl Mark {
    pub(crate) fn of(path: &[PathStep]) -> Option<Self> {
        path.iter().try_fold(Self::default(), |mark, step| match step {
            PathStep::Key(key) => mark.member(key),
            PathStep::Index(_) => mark.element(),
        })
    }

    #[inline]
    pub fn member(self, key: &str) -> Option<Self> {
        self.step(key.as_bytes(), AFTER_KEY)
    }

    #[inline]
    pub fn element(self) -> Option<Self> {
        self.step(&[], ANY_ELEMENT)
    }

    /// A search probes every block for one mark, so a mark gets enough hashes to prune nearly all.
    pub(crate) fn hashes(self) -> [u32; 12] {
        hash::spread(hash::absorb(self.state, &[AFTER_KEY, AFTER_KEY]))
    }

    #[inline]
    fn step(self, key: &[u8], end: u8) -> Option<Self> {
        let state = hash::absorb(hash::absorb(self.state, key), &[end]);
        (self.steps < MAX_STEPS).then_some(Self { state, steps: self.steps + 1 })
    }
}
