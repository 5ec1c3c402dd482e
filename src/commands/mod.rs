//! One module for each subcommand.

pub mod calibrate;
pub mod check;
pub mod completions;
pub mod controller;
pub mod demo;
pub mod example;
pub mod export;
pub mod gains;
pub mod hrtf;
pub mod identify;
pub mod import;
pub mod ir;
pub mod manpages;
pub mod node;
pub mod render;
pub mod run;
pub mod schema;
pub mod send;
pub mod status;
