# A gallery that opens at 10:00, alternates two scenes, and fades out at 18:00. It is shut on Mondays.
# To hear it out of hours: periphon send /cue/open/go
version: 1
speakers:
  - {name: north, aed: [0, 0, 4]}
  - {name: west, aed: [90, 0, 4]}
  - {name: south, aed: [180, 0, 4]}
  - {name: east, aed: [-90, 0, 4]}

paths:
  tour:
    curve: spline
    repeat: loop
    points:
      - {seconds: 0, aed: [0, 0, 4]}
      - {seconds: 5, aed: [80, 0, 3]}
      - {seconds: 8, aed: [190, 0, 4]}
      - {seconds: 14, aed: [-70, 0, 2]}
      - {seconds: 18, aed: [0, 0, 4]}

sources:
  - {name: wind, signal: pink, gain_db: -18, spread: 90, play: false, wander: {extent_m: 3}}
  - {name: steps, signal: click, hz: 2, gain_db: -12, play: false, path: tour}

cues:
  - name: open
    at: "10:00"
    days: [tue, wed, thu, fri, sat, sun]
    fade_s: 5
    follow_s: 20
    sources: [{id: all, play: true}]
  - name: storm
    fade_s: 8
    follow_s: 20
    sources:
      - {id: wind, gain_db: -8, spread: 300}
      - {id: steps, mute: true}
  - name: calm
    fade_s: 8
    follow_s: 40
    next: storm
    sources:
      - {id: wind, gain_db: -18, spread: 90}
      - {id: steps, mute: false}
  - name: close
    at: "18:00"
    fade_s: 30
    sources: [{id: all, play: false}]
