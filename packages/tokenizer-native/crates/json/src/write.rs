//! Appends JSON to a buffer.

use serde::Serialize;

/// Appends `items` between a pair of brackets, with commas between them.
pub fn put_each<T>(
    [open, close]: [u8; 2],
    items: impl Iterator<Item = T>,
    out: &mut Vec<u8>,
    mut put_item: impl FnMut(T, &mut Vec<u8>),
) {
    out.push(open);
    for (index, item) in items.enumerate() {
        if index > 0 {
            out.push(b',');
        }
        put_item(item, out);
    }
    out.push(close);
}

pub fn put(value: impl Serialize, out: &mut Vec<u8>) {
    serde_json::to_writer(out, &value).expect("writing to memory cannot fail");
}
