# docker compose up                    one gateway on 127.0.0.1:8080, and Redis
# docker compose --profile scale up    also a second gateway, and nginx before both on 127.0.0.1:8081
# docker compose up gateway-postgres   instead, a gateway on 127.0.0.1:8082, and PostgreSQL

x-gateway: &gateway
  build: .
  init: true
  restart: unless-stopped
  stop_grace_period: 45s
  environment: &environment
    SLUICE_STORE_URL: redis://redis:6379
    # For a mounted file that names it.
    REDIS_URL: redis://redis:6379
    SLUICE_KEY: ${SLUICE_KEY:?set it in .env, to the output of openssl rand -hex 32}
    SLUICE_SECRET: ${SLUICE_SECRET:?set it in .env, to the output of openssl rand -hex 32}
    # Set it to config/sluice.yaml to use docker/config/sluice.yaml.
    SLUICE_CONFIG: ${SLUICE_CONFIG:-}
    OPENAI_API_KEY: ${OPENAI_API_KEY:-}
    ANTHROPIC_API_KEY: ${ANTHROPIC_API_KEY:-}
    GEMINI_API_KEY: ${GEMINI_API_KEY:-}
    OPENROUTER_API_KEY: ${OPENROUTER_API_KEY:-}
    GROQ_API_KEY: ${GROQ_API_KEY:-}
    DEEPSEEK_API_KEY: ${DEEPSEEK_API_KEY:-}
    MISTRAL_API_KEY: ${MISTRAL_API_KEY:-}
    XAI_API_KEY: ${XAI_API_KEY:-}
    OLLAMA_HOST: ${OLLAMA_HOST:-}
  volumes:
    - ./docker/config:/app/config:ro
  depends_on:
    redis:
      condition: service_healthy

services:
  gateway:
    <<: *gateway
    ports:
      - 127.0.0.1:8080:8080

  redis:
    image: redis:7-alpine
    restart: unless-stopped
    command: [redis-server, /usr/local/etc/redis/redis.conf]
    volumes:
      - ./docker/redis.conf:/usr/local/etc/redis/redis.conf:ro
      - redis-data:/data
    healthcheck:
      test: [CMD-SHELL, redis-cli ping | grep -q PONG]
      interval: 2s
      retries: 30

  gateway-2:
    <<: *gateway
    profiles: [scale]

  nginx:
    image: nginx:stable-alpine
    profiles: [scale]
    restart: unless-stopped
    ports:
      - 127.0.0.1:8081:80
    volumes:
      - ./docker/nginx.conf:/etc/nginx/conf.d/default.conf:ro
    depends_on:
      gateway:
        condition: service_healthy
      gateway-2:
        condition: service_healthy

  gateway-postgres:
    <<: *gateway
    profiles: [postgres]
    environment:
      <<: *environment
      SLUICE_STORE_URL: postgres://sluice:${POSTGRES_PASSWORD:-}@postgres:5432/sluice
      REDIS_URL: ""
    ports:
      - 127.0.0.1:8082:8080
    depends_on:
      postgres:
        condition: service_healthy

  postgres:
    image: postgres:15-alpine
    profiles: [postgres]
    restart: unless-stopped
    environment:
      POSTGRES_USER: sluice
      # The image refuses an empty one. Requiring it here would stop the other profiles too.
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:-}
    volumes:
      - postgres-data:/var/lib/postgresql/data
    healthcheck:
      test: [CMD, pg_isready, --host=127.0.0.1, --username=sluice]
      interval: 2s
      retries: 30

volumes:
  postgres-data:
  redis-data:
