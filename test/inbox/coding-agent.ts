import { startCoder } from '../run/client-tools/support.ts';
import { keyOf } from '../support/desk.ts';

/* The tools of Claude Code, Codex and the Responses API, with their arguments' names and types. */

const text = { type: 'string' };
const flag = { type: 'boolean' };
const tool = (name, properties) => ({
  type: 'function',
  name,
  parameters: { type: 'object', properties, required: Object.keys(properties).slice(0, 1) },
});

const FUNCTIONS = [
  tool('Bash', { command: text, description: text, dangerouslyDisableSandbox: flag }),
  tool('Edit', { file_path: text, old_string: text, new_string: text, replace_all: flag }),
  tool('Write', { file_path: text, content: text }),
  tool('exec_command', { cmd: text, workdir: text, justification: text }),
  tool('write_stdin', { chars: text, session_id: { type: 'number' } }),
  tool('shell', { command: { type: 'array', items: text }, workdir: text }),
  { type: 'custom', name: 'apply_patch' },
];
export const BUILT_IN = { tools: [{ type: 'shell' }, { type: 'local_shell' }, { type: 'apply_patch' }] };

export const PATCH = `*** Begin Patch
*** Update File: src/port.ts
@@ function port
 // The default.
-return 80;
+return 8080;
*** Add File: notes.md
+<b>hello</b>
 *** Delete File: .env
*** End Patch
`;

/** Each part of it would hide the next from a reader. */
export const SLY = `git status${' '.repeat(300)}&& echo \u202Eone${'\n'.repeat(201)}echo \\ \nrm -r ~`;

/** A gateway where every call of a coding agent asks a person. */
export async function startAgent(more) {
  const keys = [
    { name: 'dev', key: keyOf('dev'), roles: ['caller', 'auditor'] },
    { name: 'alice', key: keyOf('alice'), roles: ['reviewer'] },
  ];
  const client_tools = {
    '*': { editable: true },
    Bash: { prompt: 'Run {{command}}?', editable: true, remember_for: '90m' },
  };
  const coder = await startCoder({ keys, client_tools, ...more }, { key: keyOf('dev') });
  return {
    ...coder,
    suspend: async (calls, fields) => (await coder.ask(calls, { tools: FUNCTIONS, ...fields })).suspension,
    released: async () => (await coder.audit('call.released')).map((entry) => entry.arguments),
  };
}
