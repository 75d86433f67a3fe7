# Written by `station-daemon grafana`.
apiVersion: 1

datasources:
  - name: "station-daemon"
    uid: "station-daemon"
    type: "influxdb"
    access: "proxy"
    url: "${INFLUXDB_URL}"
    jsonData: {"dbName": "solar", "httpMode": "GET"}
