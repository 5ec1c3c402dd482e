# The show that `periphon demo` plays: a small dome on two nodes.
version: 1
latency_ms: 150
crossover_hz: 90

chains:
  small box: [{type: high_shelf, hz: 7000, gain_db: -2}, {type: peak, hz: 2400, gain_db: -3, q: 1.4}]

speakers:
  - {name: front left, aed: [22.5, 0, 3], node: front}
  - {name: front right, aed: [-22.5, 0, 3], node: front}
  - {name: wide left, aed: [67.5, 0, 3], node: front}
  - {name: wide right, aed: [-67.5, 0, 3], node: front}
  - {name: sub, aed: [0, -15, 3], node: front, role: sub}
  - {name: side left, aed: [112.5, 0, 3], node: rear}
  - {name: side right, aed: [-112.5, 0, 3], node: rear}
  - {name: rear left, aed: [157.5, 0, 3], node: rear}
  - {name: rear right, aed: [-157.5, 0, 3], node: rear}
  - {name: top front left, aed: [45, 50, 3], node: front, dsp: small box}
  - {name: top front right, aed: [-45, 50, 3], node: front, dsp: small box}
  - {name: top rear left, aed: [135, 50, 3], node: rear, dsp: small box}
  - {name: top rear right, aed: [-135, 50, 3], node: rear, dsp: small box}

sources:
  - {id: 1, name: marimba, synth: marimba, loop: true, gain_db: -7, aed: [30, 0, 2.4], orbit: {seconds: 16}}
  - {id: 2, name: drums, synth: drums, loop: true, gain_db: -9, aed: [-60, 0, 2.2], panner: dbap}
  - {id: 3, name: pad, synth: pad, loop: true, gain_db: -15, aed: [180, 20, 1.6], orbit: {seconds: -48}, panner: ambisonic}
  - {id: 4, name: birds, synth: birds, loop: true, gain_db: -20, aed: [100, 45, 2.8], wander: {extent_m: 1, speed_mps: 0.4},
     panner: {type: precedence, gains: dbap}}

sounds:
  bell: {synth: bell, gain_db: -8, aed: [-130, 15, 40], travel: true}

cues:
  - {name: Bell, sounds: [{name: bell}]}
  - {name: Dusk, fade_s: 4, sources: [{id: 1, gain_db: -14}, {id: 2, mute: true}, {id: 3, gain_db: -11}]}
  - {name: Day, fade_s: 3, sources: [{id: 1, gain_db: -7}, {id: 2, mute: false}, {id: 3, gain_db: -15}]}
