export const SAYS = {
  welcome: 'Welcome to the shop.',
  thought: 'Let me weigh this.',
  report: 'That is dealt with.',
  json: '{"open":true}',
};

/** The user's message on which the model reasons first, unless reasoning is turned off. */
export const THINK = 'Think first.';

const welcome = ['Welcome', ' to the', ' shop.'];
const call = [
  '<tool_call>\n',
  '{"name": "refund", "arguments": ',
  '{"order":',
  '"A7",',
  '"amount":250}',
  '}\n</tool_call>',
];

/**
 * All that the model can say, token by token. The prompt ends in a cue, which picks the line. A token has one
 * successor, so two lines may join but never part. A cue's later lines win only where a grammar forbids the first.
 */
export const LINES = {
  '<|cue_welcome|>': [welcome, ['{"open"', ':true}']],
  '<|cue_call|>': [call, ['{"open"', ':true}']],
  '<|cue_report|>': [
    ['That is', ' dealt with.'],
    ['{"open"', ':true}'],
  ],
  '<|cue_think_welcome|>': [['<think>\nLet me', ' weigh this.', '\n</think>\n\n', ...welcome]],
  '<|cue_think_call|>': [['<think>\nLet', ' me weigh this.', '\n</think>\n', ...call]],
};

export const START_OF_TURN = '<|im_start|>';
export const END_OF_TURN = '<|im_end|>';

/** llama-server works out how to parse calls and reasoning by rendering sample messages with this. */
export const JINJA_TEMPLATE = `
{%- if tools -%}
<|im_start|>system
You may call: {{ tools | tojson }}<|im_end|>{{ '\\n' }}
{%- endif -%}
{%- for message in messages -%}
<|im_start|>{{ message.role ~ '\\n' }}
  {%- if message.reasoning_content -%}
    {{ '<think>\\n' ~ message.reasoning_content ~ '\\n</think>\\n\\n' }}
  {%- endif -%}
  {{ '' + (message.content or '') }}
  {%- for call in message.tool_calls or [] -%}
    {{ '' if loop.first else '\\n' }}<tool_call>
{"name": "{{ call.function.name }}", "arguments": {{ call.function.arguments | tojson }}}
</tool_call>
  {%- endfor -%}
<|im_end|>{{ '\\n' }}
{%- endfor -%}
{%- if add_generation_prompt -%}
  {%- set thinks = messages[-1].content == '${THINK}' and enable_thinking is not false -%}
  {%- set line = 'report' if messages[-1].role == 'tool' else ('call' if tools else 'welcome') -%}
<|im_start|>assistant
{{ '<|cue_' ~ ('think_' if thinks else '') ~ line ~ '|>' }}
{%- endif -%}`.trim();

/** The same for Ollama, which finds the tags of calls and reasoning in the template's text. */
export const goTemplate = ({ canReason }) =>
  `
{{- $line := "welcome" }}{{ $thinks := false }}
{{- if .Tools }}{{ $line = "call" }}<|im_start|>system
You may call: {{ json .Tools }}<|im_end|>
{{ end }}
{{- $cue := $line }}
{{- range .Messages }}<|im_start|>{{ .Role }}
${canReason ? '{{ if .Thinking }}<think>{{ .Thinking }}</think>{{ end }}' : ''}{{ .Content }}
{{- if .ToolCalls }}{{ range .ToolCalls }}<tool_call>
{"name": "{{ .Function.Name }}", "arguments": {{ .Function.Arguments }}}
</tool_call>{{ end }}{{ end }}<|im_end|>
{{ $thinks = eq .Content "${THINK}" }}{{ $cue = $line }}{{ if eq .Role "tool" }}{{ $cue = "report" }}{{ end }}
{{- end }}<|im_start|>assistant
<|cue_{{ if and $thinks .Think }}think_{{ end }}{{ $cue }}|>`.trim();
