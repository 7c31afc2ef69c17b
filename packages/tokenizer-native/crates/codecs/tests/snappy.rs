use lakegrep_codecs::snappy::Progress;
use lakegrep_samples::Random;

fn ours(input: &[u8], length: usize) -> Option<Vec<u8>> {
    let mut out = b"before".to_vec();
    Progress::start(input, length, &mut out)?.advance(input, &mut out, usize::MAX)?;
    Some(out.strip_prefix(b"before").unwrap().to_vec())
}

/// Noise, runs and repeats from near and far, so that every kind of move is needed.
fn sample(random: &mut Random) -> Vec<u8> {
    let mut bytes: Vec<u8> = Vec::new();
    for _ in 0..random.below(200) {
        let length = 1 << random.below(9);
        let length = 1 + random.below(length);
        let reach = bytes.len().min(1 << random.below(16));
        if reach == 0 || random.below(3) == 0 {
            bytes.extend((0..length).map(|_| random.below(256) as u8));
        } else {
            let from = bytes.len() - 1 - random.below(reach);
            (from..from + length).for_each(|at| bytes.push(bytes[at]));
        }
    }
    bytes
}

#[test]
fn what_the_snap_crate_compresses_comes_back() {
    let mut random = Random(11);
    for _ in 0..2000 {
        let plain = sample(&mut random);
        let packed = snap::raw::Encoder::new().compress_vec(&plain).unwrap();
        assert_eq!(ours(&packed, plain.len() + 1), None);
        assert_eq!(ours(&packed, plain.len()), Some(plain));
    }
}

#[test]
fn damage_is_judged_as_the_snap_crate_judges_it() {
    let (mut random, mut accepted) = (Random(12), 0);
    for _ in 0..20_000 {
        let plain = sample(&mut random);
        let mut packed = snap::raw::Encoder::new().compress_vec(&plain).unwrap();
        let at = random.below(packed.len());
        match random.below(4) {
            0 => packed.truncate(at),
            1 => packed.insert(at, random.below(256) as u8),
            _ => packed[at] ^= 1 << random.below(8),
        }
        let mut theirs = vec![0; plain.len()];
        let written = snap::raw::Decoder::new().decompress(&packed, &mut theirs);
        let theirs = (written == Ok(plain.len())).then_some(theirs);
        accepted += usize::from(theirs.is_some());
        assert_eq!(ours(&packed, plain.len()), theirs);
    }
    assert!(accepted > 2000);
}

#[test]
fn moves_that_no_common_writer_makes_are_read() {
    // A literal whose length takes four bytes, then a copy whose distance does.
    let packed = [7, 63 << 2, 1, 0, 0, 0, b'a', b'b', 4 << 2 | 3, 2, 0, 0, 0];
    assert_eq!(ours(&packed, 7).unwrap(), b"abababa");
    // What stood in the buffer before is out of reach.
    assert_eq!(ours(&[4, 0b01, 1], 4), None);
}
