//! From messages to datagrams.

use std::time::SystemTime;

use rosc::{OscMessage, OscPacket, OscTime};

use super::BUNDLE;

const AT_ONCE: OscTime = OscTime { seconds: 0, fractional: 1 };

/// A datagram with this message alone.
pub fn datagram(message: OscMessage) -> Option<Vec<u8>> {
    rosc::encoder::encode(&OscPacket::Message(message)).ok()
}

/// The messages in order, in bundles of at most `largest` bytes; one that is too long has a bundle to itself.
/// With no time they are due at once.
pub fn bundles(
    messages: impl Iterator<Item = OscMessage>,
    due: Option<SystemTime>,
    largest: usize,
) -> Vec<Vec<u8>> {
    let tag = due.and_then(|due| OscTime::try_from(due).ok()).unwrap_or(AT_ONCE);
    let head = [BUNDLE, &tag.seconds.to_be_bytes(), &tag.fractional.to_be_bytes()].concat();
    let mut bundles: Vec<Vec<u8>> = Vec::new();
    for message in messages.filter_map(datagram) {
        let size = (message.len() as u32).to_be_bytes();
        match bundles.last_mut().filter(|last| last.len() + size.len() + message.len() <= largest) {
            Some(last) => last.extend(size.iter().chain(&message)),
            None => bundles.push([&head[..], &size, &message].concat()),
        }
    }
    bundles
}

#[cfg(test)]
mod tests {
    use std::time::Duration;

    use super::*;
    use crate::osc::{Part, parts};

    #[test]
    fn bundles_are_filled_in_order_and_read_back_with_their_time() {
        let message = |number: i32| OscMessage { addr: "/a".to_owned(), args: vec![number.into()] };
        let due = SystemTime::UNIX_EPOCH + Duration::from_secs(1 << 30);
        // The head takes 16 bytes, and so does each message with its size.
        let sent = bundles((0..3).map(message), Some(due), 48);
        let read: Vec<Part> = sent.iter().flat_map(|bundle| parts(bundle).unwrap()).collect();
        assert!(read.iter().all(|part| part.time() == Some(due)));
        let messages: Vec<_> = read.into_iter().map(|part| part.messages).collect();
        assert_eq!(messages, [vec![message(0), message(1)], vec![message(2)]]);

        let long = bundles((0..1).map(message), None, 20);
        assert_eq!(long.len(), 1);
        assert_eq!(parts(&long[0]).unwrap(), [Part { at_ns: None, messages: vec![message(0)] }]);
    }
}
