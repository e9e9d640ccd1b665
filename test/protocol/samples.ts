/** A word that only the sample of this type has, by which a test finds it in a request. */
export const markOf = (type) => `MARK_${type.replaceAll('_', '')}_END`;

const status = 'completed';
const server = { server_label: 'shop', name: 'refund' };
const tool = (name) => ({ type: 'function', name, parameters: { type: 'object' }, strict: false });
const json = (mark) => JSON.stringify({ mark });

const FIELDS = {
  message: (text) => ({
    role: 'assistant',
    status,
    content: [{ type: 'output_text', text, annotations: [] }],
  }),
  reasoning: (text) => ({ summary: [{ type: 'summary_text', text }] }),
  compaction: (encrypted_content) => ({ encrypted_content }),
  additional_tools: (mark) => ({ role: 'developer', tools: [tool(mark)] }),
  function_call: (mark) => ({ call_id: 'c1', name: 'ping', arguments: json(mark), status }),
  function_call_output: (output) => ({ call_id: 'c1', output, status }),
  custom_tool_call: (input) => ({ call_id: 'c2', name: 'note', input }),
  custom_tool_call_output: (output) => ({ call_id: 'c2', output }),
  shell_call: (mark) => ({ call_id: 'c3', action: { commands: [mark] }, status }),
  shell_call_output: (stdout) => ({
    call_id: 'c3',
    output: [{ stdout, stderr: '', outcome: { type: 'exit', exit_code: 0 } }],
  }),
  local_shell_call: (mark) => ({ call_id: 'c4', action: { type: 'exec', command: [mark], env: {} }, status }),
  local_shell_call_output: (output) => ({ id: 'c4', output }),
  apply_patch_call: (path) => ({ call_id: 'c5', operation: { type: 'delete_file', path }, status }),
  apply_patch_call_output: (output) => ({ call_id: 'c5', output, status }),
  tool_search_call: (query) => ({ call_id: 'c6', execution: 'client', arguments: { query }, status }),
  tool_search_output: (mark) => ({ call_id: 'c6', execution: 'client', tools: [tool(mark)], status }),
  computer_call: (text) => ({
    call_id: 'c7',
    action: { type: 'type', text },
    pending_safety_checks: [],
    status,
  }),
  computer_call_output: (file_id) => ({ call_id: 'c7', output: { type: 'computer_screenshot', file_id } }),
  program: (code) => ({ call_id: 'c8', code, fingerprint: 'f' }),
  program_output: (result) => ({ call_id: 'c8', result, status }),
  configuration_update: (name) => ({ text: { format: { type: 'json_schema', name, schema: {} } } }),
  reasoning_deadline: (deadline) => ({ deadline, reason: 'activated' }),
  current_time_reminder: (current_time) => ({ current_time }),
  clock_call: (call_id) => ({ call_id }),
  clock_call_output: (output) => ({ call_id: markOf('clock_call'), output }),
  video_metadata_call: (file_id) => ({ call_id: 'c9', execution: 'server', file_id }),
  video_metadata_call_output: (output) => ({ call_id: 'c9', execution: 'server', output }),
  video_read_call: (video_id) => ({
    call_id: 'c10',
    execution: 'client',
    video_id,
    start_seconds: 0,
    end_seconds: 1,
    modalities: ['frames'],
    status,
  }),
  video_read_call_output: (output) => ({ call_id: 'c10', execution: 'client', output, status }),
  web_search_call: (query) => ({ action: { type: 'search', query }, status }),
  file_search_call: (mark) => ({ queries: [mark], status }),
  code_interpreter_call: (code) => ({ code, container_id: 'cntr_1', outputs: [], status }),
  image_generation_call: (result) => ({ result, status }),
  mcp_list_tools: (name) => ({ server_label: 'shop', tools: [{ name, input_schema: {} }] }),
  mcp_call: (output) => ({ ...server, arguments: '{}', output, status }),
  mcp_approval_request: (mark) => ({ ...server, arguments: json(mark) }),
  mcp_approval_response: (reason) => ({
    approval_request_id: 'mcp_approval_request_1',
    approve: false,
    reason,
  }),
};

export const SAMPLES = Object.fromEntries(
  Object.entries(FIELDS).map(([type, fields]) => [type, { type, id: `${type}_1`, ...fields(markOf(type)) }]),
);

const PAIRS = [
  ...[
    'function',
    'custom_tool',
    'shell',
    'local_shell',
    'apply_patch',
    'computer',
    'clock',
    'video_metadata',
    'video_read',
  ].map((tool) => [`${tool}_call`, `${tool}_call_output`]),
  ['tool_search_call', 'tool_search_output'],
  ['program', 'program_output'],
  ['mcp_approval_request', 'mcp_approval_response'],
  ['reasoning', 'message'],
];

/** The sample of this type, with the call or result that it cannot stand without. */
export const itemsWith = (type) =>
  (PAIRS.find((pair) => pair.includes(type)) ?? [type]).map((member) => SAMPLES[member]);
