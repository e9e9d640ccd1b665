import { newKey } from './new-key.ts';
import { newSecret } from './secret-file.ts';

/** A commented configuration that runs as it is, with keys and a secret of its own. */
export function starterConfig(schemaPath: string): string {
  return `# yaml-language-server: $schema=${schemaPath}
# This file holds keys and a secret: keep it out of version control, or replace them with variables.
# Any value may use \${NAME} or \${NAME:-default}. Paths start from this file's folder.

server:
  host: 127.0.0.1
  port: 8080

store:
  url: file:./data/sluice.db # redis://… or postgres://… for more than one instance
  retention: 30d

# Seals the state that clients carry for the gateway. Back it up with the store.
secret: "${newSecret()}"

# Clients send one as "Authorization: Bearer KEY". \`sluice keys new\` makes more.
keys:
  - name: app # makes requests
    key: ${newKey()}
    roles: [caller]
  - name: reviewer # decides, at /inbox or with \`sluice approvals\`. Keep it from the app
    key: ${newKey()}
    roles: [reviewer]
  - name: operator # reads the audit log (\`sluice audit export\`) and /metrics
    key: ${newKey()}
    roles: [auditor, admin, owner]

audit:
  arguments: true # keeps arguments, outputs and reasons, even after store: false or DELETE

# A request can name any provider's model as PROVIDER/MODEL.
providers:
  demo:
    type: demo # scripted, for trying the gateway out
  # openai:
  #   type: openai
  #   api_key: \${OPENAI_API_KEY}
  # local:
  #   type: openai-chat
  #   base_url: http://127.0.0.1:8000/v1

# Aliases: one name for targets that are tried in order.
models:
  demo:
    targets: [demo/demo]
    toolsets: [demo]
  # support:
  #   targets: [openai/gpt-5, local/qwen3]
  #   toolsets: [payments]

# Tools that the gateway runs itself, asking a person first where their policy says so.
toolsets:
  demo:
    type: demo
    approval:
      # Without decided_by, the key that asked may approve.
      refund: { when: args.amount > 100, decided_by: reviewer }
  # payments:
  #   type: module
  #   path: ./payments.ts
`;
}
