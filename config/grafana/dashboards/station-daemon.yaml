# Written by `station-daemon grafana`.
apiVersion: 1

providers:
  - name: station-daemon
    folder: Solar stations
    type: file
    options:
      path: /etc/grafana/provisioning/dashboards/station-daemon
