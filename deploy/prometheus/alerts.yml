groups:
  - name: rmpss
    rules:
      - alert: RmpssDown
        expr: up{job="rmpss"} == 0
        for: 1m
        annotations:
          summary: The server is not answering. Clients give up after a minute by default.

      - alert: RmpssStoreFailing
        expr: sum by (instance) (increase(rmpss_refusals_total{reason=~"store_.*"}[5m])) > 0
        annotations:
          summary: The journal cannot be used. The server's log has the cause.

      - alert: RmpssFull
        expr: sum by (instance) (increase(rmpss_refusals_total{reason="too_many_runs"}[5m])) > 0
        annotations:
          summary: Runs are being refused. Raise --max-runs, give the server more memory, or add a replica.

      - alert: RmpssMostPointsFail
        expr: sum(rate(rmpss_failed_points_total[30m])) / sum(rate(rmpss_evaluations_total[30m])) > 0.5
        for: 15m
        annotations:
          summary: Most values are NaN or infinite, so a function may be broken.

      - alert: RmpssRunsStalled
        expr: sum(min_over_time(rmpss_runs_active[6h])) > 0 and sum(increase(rmpss_evaluations_total[6h])) == 0
        for: 15m
        annotations:
          summary: Clients hold runs, but none has sent a value for six hours.
