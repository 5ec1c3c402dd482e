//! Reaching the server.
//!
//! Closing a client while another program opens one can hang libjack for good (jack2's bug 395). So the client
//! that shows the server to be there is kept until the server goes.

use std::ffi::c_void;
use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, Ordering::SeqCst};

use jack::{Client, ClientOptions, ClientStatus};

use super::SERVER_VARIABLE;
use crate::{Error, lock};

/// It has no ports and is never active, so it costs the server's cycles nothing.
static WITNESS: Mutex<Option<Client>> = Mutex::new(None);
static IS_GONE: AtomicBool = AtomicBool::new(false);

/// Checks that the library loads and the server is there.
pub fn probe() -> Result<(), Error> {
    let mut witness = lock(&WITNESS);
    if witness.is_none() || IS_GONE.load(SeqCst) {
        let name = format!("periphon.probe.{}", std::process::id());
        let client = open(&mut witness, &name, ClientOptions::empty())?;
        // SAFETY: the client is open and not active, and the callback uses no argument.
        unsafe { jack::jack_sys::jack_on_shutdown(client.raw(), Some(note_shutdown), std::ptr::null_mut()) };
        *witness = Some(client);
    }
    Ok(())
}

extern "C" fn note_shutdown(_: *mut c_void) {
    IS_GONE.store(true, SeqCst);
}

pub(super) fn connect(name: &str, options: ClientOptions) -> Result<Client, Error> {
    open(&mut lock(&WITNESS), name, options)
}

fn open(witness: &mut Option<Client>, name: &str, options: ClientOptions) -> Result<Client, Error> {
    jack::jack_sys::library().map_err(|error| Error::NoJackLibrary(error.to_string()))?;
    // libjack would print from the audio thread, and five lines for each server that it does not find.
    jack::set_logger(jack::LoggerType::None);
    // Opening a client has libjack free those of a dead server, whoever still holds them.
    if IS_GONE.load(SeqCst) {
        *witness = None;
        IS_GONE.store(false, SeqCst);
    }
    match Client::new(name, options | ClientOptions::NO_START_SERVER) {
        Ok((client, _)) => Ok(client),
        Err(jack::Error::ClientError(status)) if status.contains(ClientStatus::SERVER_FAILED) => {
            // It may have died with no word to the witness, which libjack may then have freed.
            std::mem::forget(witness.take());
            Err(Error::NoJackServer(std::env::var(SERVER_VARIABLE).unwrap_or_else(|_| "default".to_owned())))
        }
        Err(_) => Err(Error::Jack(format!(
            "refused the client `{name}`\n  help: end any other program that uses that name; `jack_lsp` lists them"
        ))),
    }
}
