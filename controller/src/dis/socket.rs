//! A port that simulators on the same computer can use too.

use std::ffi::CString;
use std::io;
use std::net::{IpAddr, UdpSocket};

use periphon_show::Dis;
use socket2::{Domain, InterfaceIndexOrAddress, SockRef, Socket, Type};

/// Holds the heartbeats of a large exercise while the thread is kept waiting, if the system allows so much.
const RECEIVE_BYTES: usize = 8 << 20;

pub(crate) fn bind(dis: &Dis) -> io::Result<UdpSocket> {
    let socket = Socket::new(Domain::for_address(dis.listen), Type::DGRAM, None)?;
    // A port is shared only with sockets that have set the same one of these, and simulators differ.
    socket.set_reuse_address(true)?;
    socket.set_reuse_port(true)?;
    _ = socket.set_recv_buffer_size(RECEIVE_BYTES);
    // Otherwise Linux also passes on the group from interfaces where only other programs have joined it.
    match dis.listen.ip() {
        IpAddr::V4(group) if group.is_multicast() => _ = socket.set_multicast_all_v4(false),
        IpAddr::V6(group) if group.is_multicast() => _ = socket.set_multicast_all_v6(false),
        _ => {}
    }
    socket.bind(&dis.listen.into())?;
    Ok(socket.into())
}

/// Joins the group, if there is one and that has not been done. Its interface may come up late, or be made anew.
pub(super) fn join(socket: &UdpSocket, dis: &Dis) -> Result<(), String> {
    let (socket, name) = (SockRef::from(socket), dis.interface.as_deref());
    let index = || name.map_or(Ok(0), index_of);
    let joined = match (dis.listen.ip(), name.and_then(|name| name.parse().ok())) {
        (address, _) if !address.is_multicast() => Ok(()),
        (IpAddr::V4(group), Some(address)) => socket.join_multicast_v4(&group, &address),
        (IpAddr::V4(group), None) => index()
            .and_then(|index| socket.join_multicast_v4_n(&group, &InterfaceIndexOrAddress::Index(index))),
        (IpAddr::V6(group), _) => index().and_then(|index| socket.join_multicast_v6(&group, index)),
    };
    match joined {
        Err(cause) if cause.kind() != io::ErrorKind::AddrInUse => Err(format!(
            "waiting to join the group {}: {cause}; set `dis.interface` to one that `ip address` lists",
            dis.listen.ip()
        )),
        _ => Ok(()),
    }
}

fn index_of(interface: &str) -> io::Result<u32> {
    let name = CString::new(interface)?;
    // SAFETY: it only reads the name, which ends in a zero and outlives the call.
    match unsafe { libc::if_nametoindex(name.as_ptr()) } {
        0 => Err(io::Error::last_os_error()),
        index => Ok(index),
    }
}
