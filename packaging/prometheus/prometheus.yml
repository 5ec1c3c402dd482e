# A whole configuration for Prometheus. If you have one, take the rule file and the job from this.
rule_files:
  - /usr/share/periphon/prometheus/periphon.rules.yml

scrape_configs:
  - job_name: periphon
    scrape_interval: 5s
    # The show's `listen.http`. The controller reports for its nodes, which have no port of their own.
    static_configs:
      - targets: ["127.0.0.1:7401"]
    authorization:
      credentials_file: /etc/prometheus/periphon.token
