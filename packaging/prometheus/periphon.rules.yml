# Alerts for a Prometheus job named `periphon`.
groups:
  - name: periphon
    interval: 15s
    rules:
      - alert: PeriphonControllerDown
        expr: up{job="periphon"} == 0
        for: 30s
        labels: {severity: critical}
        annotations:
          summary: "The controller at {{ $labels.instance }} does not answer, or refuses the token"
      - alert: PeriphonNodeSilent
        expr: periphon_node_state{state="playing"} == 0
        for: 30s
        labels: {severity: critical}
        annotations:
          summary: "Node {{ $labels.node }} is not playing; `periphon status` says why"
      - alert: PeriphonNodeHasAdvice
        expr: periphon_node_problems > 0 and on (instance, node) periphon_node_state{state="playing"} == 1
        for: 1m
        labels: {severity: warning}
        annotations:
          summary: "Node {{ $labels.node }} plays, but `periphon status` has advice for it"
      - alert: PeriphonControllerHasAdvice
        expr: periphon_problems > 0
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "An edit, an input or the state file is amiss; `periphon status` says which"
      - alert: PeriphonNodeKeepsLeaving
        expr: increase(periphon_node_losses_total[15m]) > 2.5
        labels: {severity: warning}
        annotations:
          summary: "Node {{ $labels.node }} keeps being lost: check its power, its cable and its log"
      - alert: PeriphonDropouts
        expr: increase(periphon_node_underruns_total[10m]) + increase(periphon_node_xruns_total[10m]) > 2.5
        labels: {severity: warning}
        annotations:
          summary: "Node {{ $labels.node }} keeps dropping out; see UNDERRUNS and XRUNS in `periphon status`"
      - alert: PeriphonControllerFallsBehind
        expr: increase(periphon_engine_skips_total[10m]) > 0
        labels: {severity: warning}
        annotations:
          summary: "The controller at {{ $labels.instance }} stalled for longer than `latency_ms`"
      - alert: PeriphonSpeakerLimiting
        expr: periphon_speaker_limiting_db > 6
        for: 2m
        labels: {severity: warning}
        annotations:
          summary: "The limiter keeps turning {{ $labels.speaker }} down by more than 6 dB"
