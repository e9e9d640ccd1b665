# Used when .env has SLUICE_CONFIG=config/sluice.yaml. Put tool modules in this folder too.
# A variable reaches the container only if docker-compose.yml lists it.

store:
  url: ${SLUICE_STORE_URL}
secret: ${SLUICE_SECRET}

keys:
  - name: default
    key: ${SLUICE_KEY}
    roles: [caller, reviewer, admin]

providers:
  demo:
    type: demo
  # openai:
  #   type: openai
  #   api_key: ${OPENAI_API_KEY}

models:
  demo:
    targets: [demo/demo]
    toolsets: [demo]

toolsets:
  demo:
    type: demo
