# An allow-list for Claude Code's own tools. docs/coding-agents.md says how to start it, and where it ends.
providers:
  anthropic:
    type: anthropic
    base_url: ${MODEL_URL:-https://api.anthropic.com/v1}
    api_key: ${ANTHROPIC_API_KEY}

models:
  claude-sonnet-4-6:
    targets: [anthropic/claude-sonnet-4-6]

keys:
  - { name: reviewer, key: "${REVIEWER_KEY}", roles: [reviewer] }
  - name: claude-code
    key: ${AGENT_KEY}
    roles: [caller]
    # Longer than `expires_in`, so that a question ends while the agent still waits for it.
    hold: 16m
    client_tools:
      # Any tool that is not named below asks. The agent can read its own key, so that key may not decide.
      "*": &ask { decided_by: reviewer, expires_in: 15m }

      ToolSearch: never
      TaskCreate: never
      TaskGet: never
      TaskList: never
      TaskUpdate: never
      CronList: never
      ListAgents: never
      ReportFindings: never

      Bash:
        - when: args.command.matches(r"\bsudo\b")
          action: deny
          reason: Work as the user that you are.
        # One program that reads, with listed options, quoted words, and relative paths of which no part begins with a dot.
        - when: >-
            args.all(field, field in ["command", "description", "timeout"]) &&
            args.command.matches(
              r"^(pwd|ls|cat|head|tail|wc|grep|rg|git (status|diff|log|show))" +
              r"( (-[ailnw]+|-\d+|--(short|stat|oneline|cached|files)|'\w[\w ]*'|\w[\w.-]*(/\w[\w.-]*)*/?))*$")
          action: allow
        - <<: *ask
          when: >-
            args.all(field, field in ["command", "description", "timeout"]) &&
            args.command in ["npm test", "npm run build", "npm run lint"]
          remember_for: 1h
        - *ask

      Read:
        - when: &in-workspace >-
            args.file_path.startsWith("${WORKSPACE}/") &&
            args.file_path.substring(size("${WORKSPACE}")).matches(r"^(/\w[\w.-]*)+$")
          action: allow
        - *ask
      Edit: &change
        - { <<: *ask, when: *in-workspace, remember_for: 1h }
        - *ask
      Write: *change
