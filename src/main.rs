//! Periphon plays spatial sound through loudspeaker arrays spread over many computers.

mod alone;
mod binaural;
mod check;
mod children;
mod client;
mod commands;
mod drawing;
mod failure;
mod flags;
mod local;
mod log;
mod offline;
mod process;
mod screen;
mod service;
mod timing;

use std::process::ExitCode;

use clap::{CommandFactory, Parser, Subcommand};
use tracing::level_filters::LevelFilter;

use crate::commands::{
    calibrate, completions, controller, demo, example, export, gains, hrtf, identify, import, manpages, node,
    render, run, schema, send, status,
};

/// Spatial sound on loudspeaker arrays spread over many computers.
#[derive(Parser)]
#[command(version, after_help = "New here? `periphon demo` needs no file, sound card or JACK server.")]
struct Cli {
    #[command(subcommand)]
    command: Command,
    /// How much to log: off, error, warn, info or debug
    #[arg(long, global = true, env = "PERIPHON_LOG", default_value = "info", value_name = "LEVEL")]
    log: LevelFilter,
}

#[derive(Subcommand)]
enum Command {
    /// Play a built-in show on two simulated nodes, with live meters
    Demo(demo::Args),
    /// Play a show: the controller and all of its nodes on this computer
    Run(run::Args),
    /// Run a show's controller alone, for nodes on other computers
    Controller(controller::Args),
    /// Run one node, which gets its speakers from the controller
    Node(node::Args),
    /// Render a show to a WAV file, one channel for each speaker
    Render(render::Args),
    /// Check a show: list its speakers, warn of weak points, and plot a panner
    Check(commands::check::Args),
    /// Print an example show, to start your own from
    Example(example::Args),
    /// Print a show for another tool's layout file, or for a spreadsheet
    Import(import::Args),
    /// Print a show's speakers for another tool, or for a spreadsheet
    Export(export::Args),
    /// Print the show file's JSON Schema, for editors
    Schema,
    /// Print a panner's gains and delays for `x y z` lines on standard input
    Gains(gains::Args),
    /// Ask a running controller about its nodes and sources
    Status(status::Args),
    /// Give a running controller one command, or ask it for a value
    Send(send::Args),
    /// Have a running controller play a burst on each speaker in turn, and name it
    Identify(identify::Args),
    /// Measure each speaker with a microphone, and propose its delay, gain and polarity
    Calibrate(calibrate::Args),
    /// Measure, analyse and convert impulse responses
    #[command(subcommand)]
    Ir(commands::ir::Command),
    /// Fit an HRTF to a listener, for headphones (experimental)
    #[command(subcommand)]
    Hrtf(hrtf::Command),
    /// Print a shell's completion script
    Completions(completions::Args),
    /// Write a manual page for each command
    Manpages(manpages::Args),
}

fn main() -> ExitCode {
    let cli = Cli::parse();
    let jack = match &cli.command {
        Command::Run(args) => Some(&args.controller.jack),
        Command::Controller(args) => Some(&args.jack),
        Command::Node(args) => Some(&args.jack),
        Command::Calibrate(args) => Some(&args.jack),
        Command::Hrtf(command) => Some(command.jack()),
        _ => None,
    };
    if let Some(server) = jack.and_then(|jack| jack.jack_server.as_ref()) {
        // SAFETY: no other thread has been started, so nothing else can be reading the environment.
        unsafe { std::env::set_var(periphon_card::jack::SERVER_VARIABLE, server) };
    }
    // The demo's meters tell what its log would.
    let level = if matches!(cli.command, Command::Demo(_)) && cli.log == LevelFilter::INFO {
        LevelFilter::WARN
    } else {
        cli.log
    };
    let log = match log::Log::start(level) {
        Ok(log) => log,
        Err(error) => return failure::Failure::from(error).report(),
    };
    let outcome = match cli.command {
        Command::Demo(args) => process::block_on(|stop| demo::run(args, stop)),
        Command::Run(args) => process::block_on(|stop| run::run(args, stop)),
        Command::Controller(args) => process::block_on(|stop| controller::run(args, stop)),
        Command::Node(args) => process::block_on(|stop| node::run(args, stop)),
        Command::Render(args) => process::block_on(|stop| render::run(args, stop)),
        Command::Status(args) => process::block_on(|stop| status::run(args, stop)),
        Command::Send(args) => process::block_on(|stop| send::run(args, stop)),
        Command::Identify(args) => process::block_on(|stop| identify::run(args, stop)),
        Command::Calibrate(args) => process::block_on(|stop| calibrate::run(args, stop)),
        Command::Hrtf(command) => process::block_on(|stop| hrtf::run(command, stop)),
        Command::Check(args) => process::until_stopped(move || commands::check::run(&args)),
        Command::Import(args) => process::until_stopped(move || import::run(&args)),
        Command::Export(args) => process::until_stopped(move || export::run(&args)),
        Command::Ir(command) => process::until_stopped(move || commands::ir::run(&command)),
        Command::Schema => schema::run(),
        Command::Example(args) => example::run(&args),
        Command::Completions(args) => completions::run(&args, Cli::command()),
        Command::Manpages(args) => manpages::run(&args, Cli::command()),
        Command::Gains(args) => process::until_stopped(move || gains::run(&args)),
    };
    drop(log);
    outcome.map_or_else(failure::Failure::report, |()| ExitCode::SUCCESS)
}
