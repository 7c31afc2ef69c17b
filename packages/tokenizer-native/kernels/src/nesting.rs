//! The limit on nesting in schemas. Decoders recurse, and a stack overflow ends the process, so
//! depth is measured before decoding.

use thrift::protocol::TType::{self, I32, List, String, Struct};
use thrift::protocol::{TCompactInputProtocol, TInputProtocol};

use crate::error::{Error, Result};

/// Counted in levels of a Parquet schema, where a list or a map takes two.
const MAX_NESTING: usize = 100;

pub fn check_footer(thrift: &[u8]) -> Result<()> {
    let depth = footer_depth(&mut TCompactInputProtocol::new(thrift));
    within(depth.map_err(|_| Error::new("the schema in the footer is damaged"))?)
}

/// Checks the depth of JSON that describes fields. A struct takes three levels of JSON, and a
/// predicate a few more.
pub fn check_json(json: &str) -> Result<()> {
    let (mut depth, mut deepest, mut in_string) = (0usize, 0, false);
    let mut bytes = json.bytes();
    while let Some(byte) = bytes.next() {
        match byte {
            b'\\' => drop(bytes.next()),
            b'"' => in_string = !in_string,
            b'[' | b'{' if !in_string => depth += 1,
            b']' | b'}' if !in_string => depth = depth.saturating_sub(1),
            _ => {}
        }
        deepest = deepest.max(depth);
    }
    within(deepest.saturating_sub(12) / 3)
}

fn within(depth: usize) -> Result<()> {
    let too_deep = || Error::limit(format!("a column nests more than {MAX_NESTING} deep"));
    (depth <= MAX_NESTING).then_some(()).ok_or_else(too_deep)
}

/// The schema is a flat list, in which each group is followed by its children.
fn footer_depth(from: &mut dyn TInputProtocol) -> Result<usize> {
    const SCHEMA: i16 = 2;
    const CHILD_COUNT: i16 = 5;
    from.read_struct_begin()?;
    skip_to(from, SCHEMA, &[I32, List])?;
    let (mut to_come, mut deepest) = (Vec::<i32>::new(), 0);
    for _ in 0..from.read_list_begin()?.size {
        while to_come.pop_if(|left| *left <= 0).is_some() {}
        deepest = deepest.max(to_come.len());
        if deepest > MAX_NESTING {
            break;
        }
        if let Some(left) = to_come.last_mut() {
            *left -= 1;
        }
        from.read_struct_begin()?;
        while skip_to(from, CHILD_COUNT, &[I32, I32, I32, String, I32, I32, I32, I32, I32, Struct])?
        {
            to_come.push(from.read_i32()?);
        }
        from.read_struct_end()?;
    }
    Ok(deepest)
}

/// Skips to the value of field `wanted`. Returns false at the end of the struct. `types` lists the
/// types of fields 1, 2 and so on. The decoder assumes those types whatever a footer declares, so a
/// mismatch must fail here.
fn skip_to(from: &mut dyn TInputProtocol, wanted: i16, types: &[TType]) -> Result<bool> {
    loop {
        let field = from.read_field_begin()?;
        let expected = field.id.and_then(|id| types.get((id as usize).wrapping_sub(1)));
        match field.id {
            _ if expected.is_some_and(|&kind| kind != field.field_type) => {
                return Err(Error::new("a Thrift field has the wrong type"));
            }
            Some(id) if id != wanted => from.skip(field.field_type)?,
            id => return Ok(id.is_some()),
        }
    }
}
