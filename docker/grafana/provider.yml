apiVersion: 1

providers:
  - name: venuesim
    type: file
    options:
      path: /etc/grafana/dashboards
