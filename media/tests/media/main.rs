//! The crate as its callers see it.

mod channels;
mod compressed;
mod files;
mod loops;
mod rates;
mod refusals;
mod seeking;
mod uncompressed;
mod writing;
