//! Repairs footers in which a writer used a Thrift field id that Parquet has since assigned.
//!
//! Thrift tells readers to skip a field of an unexpected type, but the `parquet` crate decodes it
//! as the expected type. Dremio, for one, stores a list where a Bloom filter's length now belongs.

use lakegrep_base::error::{Error, Result};
use thrift::TConfiguration;
use thrift::protocol::{
    TCompactInputProtocol, TCompactOutputProtocol, TInputProtocol, TOutputProtocol,
    TStructIdentifier, TType,
};

/// The field numbers that lead from a footer to the metadata of its column chunks.
const CHUNK_METADATA: [i16; 3] = [4, 1, 3];
/// The fields that Parquet added to the chunk metadata later.
const LATE_FIELDS: [(i16, TType); 4] =
    [(14, TType::I64), (15, TType::I32), (16, TType::Struct), (17, TType::Struct)];
const MAX_DEPTH: usize = 32;

/// Returns the footer without the clashing fields.
pub(crate) fn strip(footer: &[u8]) -> Result<Vec<u8>> {
    let most = Some(footer.len());
    let limits =
        TConfiguration::builder().max_string_size(most).max_container_size(most).build()?;
    let mut mended = Vec::with_capacity(footer.len());
    let mut from = TCompactInputProtocol::with_config(footer, limits);
    let mut to = TCompactOutputProtocol::new(&mut mended);
    Copier { from: &mut from, to: &mut to, path: Vec::new() }.value(TType::Struct, 0)?;
    Ok(mended)
}

struct Copier<'a> {
    from: &'a mut dyn TInputProtocol,
    to: &'a mut dyn TOutputProtocol,
    path: Vec<i16>,
}

impl Copier<'_> {
    fn value(&mut self, kind: TType, depth: usize) -> Result<()> {
        let Self { from, to, .. } = self;
        match kind {
            _ if depth > MAX_DEPTH => return Err(Error::new("the footer nests too deep")),
            TType::Bool => to.write_bool(from.read_bool()?)?,
            TType::I08 => to.write_i8(from.read_i8()?)?,
            TType::I16 => to.write_i16(from.read_i16()?)?,
            TType::I32 => to.write_i32(from.read_i32()?)?,
            TType::I64 => to.write_i64(from.read_i64()?)?,
            TType::Double => to.write_double(from.read_double()?)?,
            TType::String => to.write_bytes(&from.read_bytes()?)?,
            TType::List => {
                let list = from.read_list_begin()?;
                to.write_list_begin(&list)?;
                (0..list.size).try_for_each(|_| self.value(list.element_type, depth + 1))?;
            }
            TType::Struct => self.fields(depth)?,
            other => {
                return Err(Error::new(format!(
                    "the footer has the unexpected Thrift type {other}"
                )));
            }
        }
        Ok(())
    }

    fn fields(&mut self, depth: usize) -> Result<()> {
        self.from.read_struct_begin()?;
        self.to.write_struct_begin(&TStructIdentifier::new(""))?;
        loop {
            let field = self.from.read_field_begin()?;
            let Some(id) = field.id else { break };
            let clashes = |&(late, kind): &(i16, TType)| late == id && kind != field.field_type;
            if self.path == CHUNK_METADATA && LATE_FIELDS.iter().any(clashes) {
                self.from.skip(field.field_type)?;
                continue;
            }
            self.to.write_field_begin(&field)?;
            self.path.push(id);
            self.value(field.field_type, depth + 1)?;
            self.path.pop();
        }
        self.to.write_field_stop()?;
        self.to.write_struct_end()?;
        Ok(self.from.read_struct_end()?)
    }
}
