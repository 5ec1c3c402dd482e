//! The built program, run as its users run it and judged by the samples that come out.

mod check;
mod cluster;
mod commands;
mod console;
mod control;
mod cues;
mod dis;
mod editing;
mod faults;
mod fitting;
mod headphones;
mod import;
mod jack;
mod maps;
mod midi;
mod network;
mod osc;
mod render;
mod reverb;
mod routes;
mod security;
mod soak;
mod support;
mod timing;
mod tuning;
mod world;
