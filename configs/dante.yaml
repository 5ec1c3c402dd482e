# A stage whose audio travels by Dante or MADI, so that only gains and delays cross Periphon's network.
# docs/routes.md explains it.
version: 1

speakers:
  # A Periphon node with a Dante card drives the surrounds.
  - {name: side left, aed: [90, 0, 5], node: hall}
  - {name: rear left, aed: [150, 0, 6], node: hall}
  - {name: rear right, aed: [-150, 0, 6], node: hall}
  - {name: side right, aed: [-90, 0, 5], node: hall}
  # A matrix mixer drives the front.
  - {name: left, aed: [35, 0, 6], node: mixer, channel: 1}
  - {name: centre, aed: [0, 0, 5], node: mixer, channel: 2}
  - {name: right, aed: [-35, 0, 6], node: mixer, channel: 3}

nodes:
  mixer: {external: true}

# Put the mixer's address here, and the paths from its manual. `oscdump 9000` shows what it would get.
gains_out:
  - address: 127.0.0.1:9000
    node: mixer
    rate_hz: 30
    trims: true
    unit: db
    gain_path: "/matrix/gain/{input}/{output}"
    delay_path: "/matrix/delay/{input}/{output}"

# `local` is the input's number, on the node's card and on the mixer alike.
sources:
  - {id: 1, name: singer, local: 1, aed: [10, 0, 7], panner: {type: precedence, gains: dbap}}
  - {id: 2, name: effects, local: 2, aed: [0, 0, 6], orbit: {seconds: 12}}
