use lakegrep_index::postings::{ColumnRun, gather, pack};
use lakegrep_samples::Random;

fn bit(bytes: &[u8], at: usize) -> bool {
    bytes[at / 8] >> (at % 8) & 1 == 1
}

fn signatures(count: usize, bytes: usize) -> Vec<Vec<u8>> {
    let mut random = Random((count * bytes) as u64);
    (0..count).map(|_| (0..bytes).map(|_| random.below(256) as u8).collect()).collect()
}

/// The columns of blocks whose signatures are cut into lanes of `rows` slots.
fn lanes(signatures: &[Vec<u8>], rows: usize) -> Vec<&[u8]> {
    let lane = |at| signatures.iter().map(move |bits| &bits[at..at + rows / 8]);
    (0..signatures[0].len()).step_by(rows / 8).flat_map(lane).collect()
}

#[test]
fn a_row_has_one_slot_of_every_column_and_short_columns_repeat() {
    for width in [1, 3, 63, 64, 65, 200] {
        let all = [signatures(width / 2, 64), signatures(width - width / 2, 1024)].concat();
        let columns: Vec<&[u8]> = all.iter().map(Vec::as_slice).collect();
        let matrix = [pack(&columns, 0..512), pack(&columns, 512..8192)].concat();
        assert_eq!(matrix.len(), 1024 * width);
        for at in 0..8192 * width {
            let column = columns[at % width];
            assert_eq!(bit(&matrix, at), bit(column, at / width % (8 * column.len())));
        }
    }
}

#[test]
fn gathering_keeps_each_slot_of_each_block_when_the_rows_change() {
    let (count, kept) = (150, 7..141);
    let blocks = signatures(count, 256);
    for (row_bits, new_rows, step) in
        [(9, 512, 64), (9, 4096, 2048), (11, 512, 8), (10, 2048, 2048)]
    {
        let old_rows = 1 << row_bits;
        let columns = lanes(&blocks, old_rows);
        let (old, width) = (pack(&columns, 0..old_rows), columns.len());
        let new_lanes = (2048 / new_rows).max(1);
        let part = |lane: usize| ColumnRun {
            count: kept.len(),
            first_slot: lane * new_rows,
            source: lane,
            row_bits,
            width,
            column: kept.start,
            lanes: 2048 / old_rows,
            lane_width: count,
        };
        let parts: Vec<ColumnRun> = (0..new_lanes).map(part).collect();
        let rows = |first: usize| {
            let source =
                |part: &ColumnRun| &old[(part.first_slot + first) % old_rows * width / 8..];
            gather(&parts.iter().map(source).collect::<Vec<_>>(), &parts, first..first + step)
        };
        let new: Vec<u8> = (0..new_rows).step_by(step).flat_map(rows).collect();
        assert_eq!(8 * new.len(), new_rows * new_lanes * kept.len());
        for at in 0..8 * new.len() {
            let (row, column) = (at / (new_lanes * kept.len()), at % (new_lanes * kept.len()));
            let slot = (column / kept.len() * new_rows + row) % 2048;
            assert_eq!(bit(&new, at), bit(&blocks[kept.start + column % kept.len()], slot));
        }
    }
}
