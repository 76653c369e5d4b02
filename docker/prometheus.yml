global:
  scrape_interval: 5s

scrape_configs:
  - job_name: venuesim
    static_configs:
      - targets: ["exchange:8080"]
