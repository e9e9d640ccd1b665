# The keys and the client secret are samples, for this machine alone.
server:
  port: 8080
  public_url: http://localhost:8080

sign_in:
  issuer: http://127.0.0.1:9000
  client_id: sluice
  client_secret: sample-client-secret

people:
  - { group: finance-team, groups: [finance] }
  - { group: support-team, groups: [support] }

keys:
  - { name: helpdesk, key: sample-app-key, roles: [caller] }
  - { name: auditor, key: sample-audit-key, roles: [auditor] }

audit:
  arguments: true

providers:
  demo: { type: demo }

models:
  support:
    targets: [demo/demo]
    toolsets: [payments]

toolsets:
  payments:
    type: demo
    approval:
      refund:
        - { when: args.amount > 50000, action: deny, reason: Refunds this large go through the bank. }
        - { when: args.amount > 5000, reviewers: [finance], approvals: 2, separate: true, risk: high }
        - { when: args.amount > 100, reviewers: [support, finance] }
