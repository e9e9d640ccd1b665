display_information:
  name: Sluice
  description: Asks reviewers to approve or reject an agent's tool calls.
features:
  bot_user:
    display_name: Sluice
oauth_config:
  scopes:
    bot:
      - chat:write
settings:
  interactivity:
    is_enabled: true
    request_url: https://sluice.example.com/slack/interactions
  socket_mode_enabled: false
  token_rotation_enabled: false
