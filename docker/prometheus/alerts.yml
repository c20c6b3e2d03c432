# Alerts for Roost servers that are scraped under the job name "roost".
# docs/monitoring.md says what to do about each.
groups:
  - name: roost
    rules:
      - alert: RoostDown
        expr: up{job="roost"} == 0
        for: 1m
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.instance }} cannot be scraped"

      - alert: RoostNotReady
        expr: roost_ready == 0
        for: 10m
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.instance }} has been recovering or stopping for 10 minutes"

      - alert: RoostDiskFull
        expr: roost_disk_full == 1
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.instance }} refuses writes because its disk is full"

      - alert: RoostOutOfMemory
        expr: increase(roost_errors_total{reason="OUT_OF_MEMORY"}[5m]) > 0
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.instance }} refuses writes for want of memory"

      - alert: RoostSnapshotDamaged
        expr: roost_snapshot_damaged_versions > 0
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.instance }} has {{ $value }} damaged snapshot versions"

      - alert: RoostMemoryNearLimit
        expr: roost_memory_used_bytes / roost_memory_limit_bytes > 0.9
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.instance }} uses {{ $value | humanizePercentage }} of --max-memory"

      - alert: RoostCheckpointFailing
        expr: roost_checkpoint_failing == 1
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.instance }} cannot write a checkpoint, so its log keeps growing"

      - alert: RoostSlowCalls
        expr: |
          histogram_quantile(0.99, sum without (method) (rate(
            roost_call_duration_seconds_bucket{method=~"Get|Put|Delete|Increment|Expire|Batch|Transact|Pipeline"}[5m]
          ))) > 0.25
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: "1% of calls to {{ $labels.instance }} take over {{ $value | humanizeDuration }}"

      - alert: RoostConnectionsRefused
        expr: increase(roost_connections_refused_total[5m]) > 0
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.instance }} is turning connections away"

      - alert: RoostAccessRefused
        expr: sum without (reason) (rate(roost_errors_total{reason=~"UNAUTHENTICATED|PERMISSION_DENIED"}[5m])) > 1
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.instance }} refuses {{ $value | humanize }} calls a second for their tokens"

      - alert: RoostCertificateExpiring
        expr: roost_certificate_expiry_timestamp_seconds - time() < 14 * 86400
        labels: {severity: warning}
        annotations:
          summary: "The certificate of {{ $labels.instance }} has {{ $value | humanizeDuration }} left"
