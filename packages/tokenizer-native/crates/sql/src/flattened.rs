//! A function's result as plain buffers, from which the caller fills a DuckDB vector.

use arrow_array::Array;
use arrow_array::cast::AsArray;
use arrow_schema::DataType;

/// One array, without its children.
pub struct Level {
    /// One bit per value, set unless the value is null. Empty if there are no nulls.
    pub validity: Vec<u8>,
    /// The start offset of each string or list, then the end of the last.
    pub offsets: Vec<i32>,
    pub bytes: Vec<u8>,
}

/// Lists `array` and its children, depth first. It may hold strings, binary, lists and structs.
pub fn flatten(array: &dyn Array) -> Vec<Level> {
    let level = |offsets: &[i32], bytes: &[u8]| Level {
        validity: array.nulls().map(|nulls| nulls.inner().sliced().to_vec()).unwrap_or_default(),
        offsets: offsets.into(),
        bytes: bytes.into(),
    };
    let (own, children) = match array.data_type() {
        DataType::Utf8 => {
            let strings = array.as_string::<i32>();
            (level(strings.offsets(), strings.values()), &[][..])
        }
        DataType::Binary => {
            let strings = array.as_binary::<i32>();
            (level(strings.offsets(), strings.values()), &[][..])
        }
        DataType::List(_) => {
            let list = array.as_list::<i32>();
            (level(list.offsets(), &[]), std::slice::from_ref(list.values()))
        }
        _ => (level(&[], &[]), array.as_struct().columns()),
    };
    std::iter::once(own).chain(children.iter().flat_map(|child| flatten(child))).collect()
}
