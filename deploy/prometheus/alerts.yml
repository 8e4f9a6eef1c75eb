# Alerts for a scrape job named "cardbridge". See docs/fleet.md.
groups:
  - name: cardbridge
    rules:
      - alert: CardbridgeDown
        # Workstations are switched off at night, so this is information and not a page.
        expr: up{job="cardbridge"} == 0
        for: 15m
        labels: { severity: info }
        annotations:
          summary: "{{ $labels.instance }} does not answer."

      - alert: CardbridgeServiceUnreachable
        expr: cardbridge_pcsc_service{state=~"no-library|no-service|denied"} == 1
        for: 5m
        labels: { severity: warning }
        annotations:
          summary: "{{ $labels.instance }} cannot reach its smart-card service ({{ $labels.state }})."
          remedy: Run `cardbridge doctor` there.

      - alert: CardbridgeReaderLost
        expr: cardbridge_readers{kind="system"} < max_over_time(cardbridge_readers{kind="system"}[1h])
        for: 10m
        labels: { severity: warning }
        annotations:
          summary: "{{ $labels.instance }} has lost a reader."

      - alert: CardbridgeCardPulled
        expr: >-
          sum without (kind, state) (cardbridge_cards) == 0
          and sum without (kind, state) (max_over_time(cardbridge_cards[10m])) > 0
          and sum without (way) (cardbridge_connections) > 0
        labels: { severity: info }
        annotations:
          summary: "The card of {{ $labels.instance }} was pulled during a connection."

      - alert: CardbridgeCardMute
        expr: cardbridge_cards{state="mute"} > 0
        for: 5m
        labels: { severity: warning }
        annotations:
          summary: "A card in {{ $labels.instance }} does not answer."
          remedy: Turn the card over, or clean its contacts.

      - alert: CardbridgeFinding
        expr: cardbridge_findings{severity="error"} > 0
        for: 2m
        labels: { severity: warning }
        annotations:
          summary: "{{ $labels.instance }} has the finding {{ $labels.rule }}."
          remedy: Look the rule up in docs/troubleshooting.md.

      - alert: CardbridgeTransmitsFailing
        expr: >-
          sum without (call, result) (rate(cardbridge_calls_total{call="Transmit",result!="SCARD_S_SUCCESS"}[10m]))
          / sum without (call, result) (rate(cardbridge_calls_total{call="Transmit"}[10m])) > 0.2
        for: 10m
        labels: { severity: warning }
        annotations:
          summary: "More than a fifth of the commands to the cards of {{ $labels.instance }} fail."

      - alert: CardbridgeTransmitsSlow
        expr: histogram_quantile(0.5, rate(cardbridge_call_duration_seconds_bucket{call="Transmit"}[10m])) > 1
        for: 10m
        labels: { severity: warning }
        annotations:
          summary: "The cards of {{ $labels.instance }} take over a second for half their commands."

      - alert: CardbridgeCertificateExpiring
        expr: cardbridge_certificate_expiry_days < 30
        labels: { severity: warning }
        annotations:
          summary: "A certificate on a card in {{ $labels.instance }} ends in {{ $value | humanize }} days."
          remedy: Renew it, or remove it if it has been replaced.

      - alert: CardbridgeProblem
        expr: cardbridge_problems > 0
        for: 10m
        labels: { severity: warning }
        annotations:
          summary: "Cardbridge on {{ $labels.instance }} has a fault of its own, such as a damaged policy."
          remedy: Its Overview, or its journal, says which.
