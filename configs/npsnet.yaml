# Storms's sound server for NPSNET (1995): a sound cube round the driver of one vehicle in a
# DIS exercise. The cube, the speed of sound, the distance law and the reach of the
# reverberation are the paper's. The sounds are synthesised, so it needs no files.
#
#   periphon run configs/npsnet.yaml
#   examples/dis_scenario.py
#
# For a real simulator, see docs/dis.md.
version: 1
speed_of_sound: 335.28
crossover_hz: 80

speakers:
  - {name: front upper left, xyz: [-1.22, 1.22, 1.22]}
  - {name: front upper right, xyz: [1.22, 1.22, 1.22]}
  - {name: front lower left, xyz: [-1.22, 1.22, -1.22]}
  - {name: front lower right, xyz: [1.22, 1.22, -1.22]}
  - {name: rear upper left, xyz: [-1.22, -1.22, 1.22]}
  - {name: rear upper right, xyz: [1.22, -1.22, 1.22]}
  - {name: rear lower left, xyz: [-1.22, -1.22, -1.22]}
  - {name: rear lower right, xyz: [1.22, -1.22, -1.22]}
  - {name: sub, role: sub, xyz: [0, 1.22, -1.22]}

# Decay and damping grow with a sound's distance, up to 800 m.
reverb: {range_m: 800}

sounds:
  blast: &event
    synth: blast
    panner: cube            # {type: cube, law: pool} is the paper's own; see docs/panners.md
    distance: {type: log, reference_m: 25, range_m: 12700}
    travel: true
  shot: {<<: *event, synth: shot}
  # The paper has no engine but the host's. Under its law, others would drone on for kilometres.
  engine: &motor {<<: *event, synth: engine, distance: {type: inverse, reference_m: 15, range_m: 2000}}
  aircraft: {<<: *motor, synth: aircraft}
  cabin: {synth: engine, panner: cube, reverb_db: -200}

dis:
  listen: "127.0.0.1:3000"
  exercise: 1
  host: [1, 1, 1]
  fire: {sound: shot, gain_db: -3}
  detonation: blast
  dud: {sound: shot, gain_db: -18}
  host_engine: {sound: cabin, gain_db: -18, pitch: [0.8, 1.8], speed_mps: 20}
  engine:
    default: {sound: engine, gain_db: -6, pitch: [0.8, 1.8], speed_mps: 20}
    1.2: {sound: aircraft, pitch: [0.67, 1], speed_mps: 100}     # air platforms
