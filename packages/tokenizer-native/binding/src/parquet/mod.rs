mod footer;
mod row_set;
mod slice;
