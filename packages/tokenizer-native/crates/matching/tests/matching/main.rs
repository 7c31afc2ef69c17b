//! One test binary, since each binary costs link time.

mod matcher;
mod regex;
