use lakegrep_index::roaring_pages::{Layout, verify};
use lakegrep_samples::Random;
use roaring::RoaringBitmap;

fn has(signature: &[u8], hash: usize) -> bool {
    let slot = hash % (8 * signature.len());
    signature[slot / 8] >> (slot % 8) & 1 == 1
}

fn slices(all: &[Vec<u8>]) -> Vec<&[u8]> {
    all.iter().map(Vec::as_slice).collect()
}

/// Signatures of two sizes, with their pages.
fn section(blocks: usize) -> (Layout, Vec<Vec<u8>>, Vec<Vec<u8>>) {
    let mut random = Random(blocks as u64);
    let mut signature = |bytes| (0..bytes).map(|_| random.below(256) as u8).collect();
    let signatures: Vec<Vec<u8>> = (0..blocks).map(|at| signature(1024 >> (at % 2))).collect();
    let layout = Layout { slots: 8192, blocks, slots_per_page: (65536 / blocks).min(8192) };
    let count = layout.slots.div_ceil(layout.slots_per_page);
    let page = |number: usize| {
        let first = number * layout.slots_per_page;
        let bits = 0..layout.slots_per_page.min(layout.slots - first) * blocks;
        let set = bits.filter(|bit| has(&signatures[bit % blocks], first + bit / blocks));
        let mut page = Vec::new();
        RoaringBitmap::from_iter(set.map(|bit| bit as u32)).serialize_into(&mut page).unwrap();
        page.extend(crc32fast::hash(&page).to_le_bytes());
        page
    };
    let pages = (0..count).map(page).collect();
    (layout, signatures, pages)
}

#[test]
fn a_probe_finds_exactly_the_blocks_that_have_every_hash() {
    for blocks in [1, 3, 63, 64, 65, 700] {
        let (layout, signatures, pages) = section(blocks);
        let mut random = Random(4);
        for _ in 0..200 {
            let hashes = [random.below(1 << 24), random.below(1 << 24)];
            let held = hashes.map(|hash| &*pages[hash % layout.slots / layout.slots_per_page]);
            let has_all =
                |block: &u32| hashes.iter().all(|&h| has(&signatures[*block as usize], h));
            let expected: Vec<u32> = (0..blocks as u32).filter(has_all).collect();
            assert_eq!(layout.intersect(&hashes.map(|hash| hash as u32), &held).unwrap(), expected);
        }
    }
}

#[test]
fn unpacking_gives_back_every_bit() {
    for blocks in [1, 65, 700] {
        let (layout, signatures, pages) = section(blocks);
        let unpacked = layout.unpack(&slices(&pages)).unwrap();
        assert_eq!(unpacked, signatures);
    }
}

#[test]
fn a_flipped_bit_is_an_error() {
    let (layout, _, mut pages) = section(65);
    assert!(verify(&slices(&pages)).is_ok());
    pages[0][100] ^= 1;
    assert!(verify(&slices(&pages)).is_err());
    assert!(layout.intersect(&[0], &[&pages[0]]).is_err());
}
