# An allow-list for Codex's own tools. docs/coding-agents.md says how to start it, and where it ends.
providers:
  openai:
    type: openai
    base_url: ${MODEL_URL:-https://api.openai.com/v1}
    api_key: ${OPENAI_API_KEY}

models:
  gpt-5.5:
    targets: [openai/gpt-5.5]

keys:
  - { name: reviewer, key: "${REVIEWER_KEY}", roles: [reviewer] }
  - name: codex
    key: ${AGENT_KEY}
    roles: [caller]
    # Longer than `expires_in`, so that a question ends while the agent still waits for it.
    hold: 16m
    client_tools:
      # Any tool that is not named below asks. The agent can read its own key, so that key may not decide.
      "*": &ask { decided_by: reviewer, expires_in: 15m }

      tool_search: never
      list_agent_models: never
      request_user_input: never
      get_goal: never

      exec_command:
        - when: args.cmd.matches(r"\bsudo\b")
          action: deny
          reason: Work as the user that you are.
        # Another folder, another shell, a terminal or more rights change what a command does.
        - <<: *ask
          when: >-
            !args.all(field, field in ["cmd", "workdir", "yield_time_ms", "max_output_tokens"]) ||
            has(args.workdir) && args.workdir != "${WORKSPACE}"
        # One program that reads, with listed options, quoted words, and relative paths of which no part begins with a dot.
        - when: >-
            args.cmd.matches(
              r"^(pwd|ls|cat|head|tail|wc|grep|rg|git (status|diff|log|show))" +
              r"( (-[ailnw]+|-\d+|--(short|stat|oneline|cached|files)|'\w[\w ]*'|\w[\w.-]*(/\w[\w.-]*)*/?))*$") ||
            args.cmd.matches(r"^sed -n '\d+,\d+p' \w[\w.-]*(/\w[\w.-]*)*$")
          action: allow
        - { <<: *ask, when: 'args.cmd in ["npm test", "npm run build", "npm run lint"]', remember_for: 1h }
        - *ask

      # Without characters it only reads what a running command has printed.
      write_stdin:
        - { when: '!has(args.chars) || args.chars == ""', action: allow }
        - *ask

      apply_patch:
        # Codex trims a line before it looks for a header, so stars count anywhere in it.
        - <<: *ask
          when: >-
            args.input.split("\n").all(line, !line.contains("***") || line.matches(
              r"^\*\*\* (Begin Patch|End Patch|End of File|(Add File|Update File|Move to): \w[\w.-]*(/\w[\w.-]*)*)$"))
          remember_for: 1h
        - *ask
