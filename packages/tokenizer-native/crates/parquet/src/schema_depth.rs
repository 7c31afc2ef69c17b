//! Measures the depth of a footer's schema, before the recursive decoder reads it.

use lakegrep_base::error::{Error, Result};
use lakegrep_base::nesting::{MAX_NESTING, within};
use thrift::protocol::TType::{self, I32, List, String, Struct};
use thrift::protocol::{TCompactInputProtocol, TInputProtocol};

pub(crate) fn check_footer(thrift: &[u8]) -> Result<()> {
    let depth = footer_depth(&mut TCompactInputProtocol::new(thrift));
    within(depth.map_err(|_| Error::new("the schema in the footer is damaged"))?)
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
