import type { JsonObject } from '../../src/protocol/json.ts';
import type { SuspendedCall } from '../../src/protocol/suspension.ts';
import { counted } from './blanks.ts';
import {
  addedLines,
  changeLines,
  commandLines,
  exactLine,
  type Line,
  PATCH_HEADING,
  patchLines,
  wordLines,
} from './lines.ts';
import { readArguments } from './reading.ts';

export interface Block {
  /** Only ever our own words. */
  title: string;
  lines: Line[];
}

/** A coding agent's call as its command or its diff. Each argument is in `blocks` or in `rest`, and none is cut short. */
export interface Presentation {
  /** The command or the paths, for a list. */
  summary: string;
  blocks: Block[];
  rest: JsonObject;
}

type Presenter = (args: JsonObject) => Presentation | undefined;

const isText = (value: unknown) => typeof value === 'string';
const isTexts = (value: unknown): value is string[] =>
  Array.isArray(value) && value.length > 0 && value.every(isText);

const sizeOf = (text: string) => (text.includes('\n') ? counted(text.split('\n').length, 'line') : '');
const pathBlock = (title: string, path: string): Block => ({ title, lines: [exactLine(path)] });

const commandBlock = (title: string, text: string): Block => ({
  title: [title, sizeOf(text)].filter(Boolean).join(', '),
  lines: commandLines(text),
});

/** A list may cut a command short, so it first says how much there is. */
const withSize = (size: string, text: string) => (size ? `(${size}) ${text}` : text);

function commandIn(field: string): Presenter {
  return ({ [field]: command, ...rest }) => {
    if (isText(command) && command)
      return {
        summary: withSize(sizeOf(command), command),
        blocks: [commandBlock('Command', command)],
        rest,
      };
    if (!isTexts(command)) return undefined;
    const words = command.map((word) => (/^[\w./=:@-]+$/.test(word) ? word : JSON.stringify(word)));
    const title = `Command, as ${counted(command.length, 'word')}`;
    return { summary: words.join(' '), blocks: [{ title, lines: wordLines(command) }], rest };
  };
}

const commands: Presenter = ({ commands: list, ...rest }) => {
  if (!isTexts(list)) return undefined;
  const isOne = list.length === 1;
  const all = list.join('\n');
  const blocks = list.map((text, at) =>
    commandBlock(isOne ? 'Command' : `Command ${at + 1} of ${list.length}`, text),
  );
  return { summary: withSize(isOne ? sizeOf(all) : counted(list.length, 'command'), all), blocks, rest };
};

const typing: Presenter = ({ chars, ...rest }) => {
  if (!isText(chars) || !chars) return undefined;
  return { summary: `Type ${chars}`, blocks: [commandBlock('Typed into a running command', chars)], rest };
};

const edit: Presenter = ({ file_path: path, old_string: before, new_string: after, ...rest }) => {
  if (!isText(path) || !isText(before) || !isText(after)) return undefined;
  const title = rest.replace_all ? 'Change, wherever it occurs' : 'Change';
  const blocks = [pathBlock('Edit the file', path), { title, lines: changeLines(before, after) }];
  return { summary: `Edit ${path}`, blocks, rest };
};

const write: Presenter = ({ file_path: path, content, ...rest }) => {
  if (!isText(path) || !isText(content)) return undefined;
  const ending = content.endsWith('\n') ? '' : ', with no line break at its end';
  const title = content ? `New content${ending}` : 'It is left empty';
  const blocks = [
    pathBlock('Write the file, replacing all that it holds', path),
    { title, lines: addedLines(content) },
  ];
  return { summary: `Write ${path}`, blocks, rest };
};

const patch: Presenter = ({ input, ...rest }) => {
  if (!isText(input)) return undefined;
  const files = input
    .split('\n')
    .filter((line) => PATCH_HEADING.test(line))
    .map((line) => line.replace(PATCH_HEADING, ''))
    .filter((heading) => heading.includes(': '));
  if (files.length === 0) return undefined;
  const count = files.filter((heading) => !heading.startsWith('Move to: ')).length;
  const size = count > 1 ? counted(count, 'file') : '';
  const block = { title: size ? `Patch of ${size}` : 'Patch', lines: patchLines(input) };
  return { summary: withSize(size, files.join(', ')), blocks: [block], rest };
};

const OPERATIONS = new Map<unknown, string>([
  ['create_file', 'Create'],
  ['update_file', 'Edit'],
  ['delete_file', 'Delete'],
]);

const operation: Presenter = ({ type, path, diff, ...rest }) => {
  const verb = OPERATIONS.get(type);
  if (!verb || !isText(path) || (diff !== undefined && !isText(diff))) return undefined;
  const change = diff === undefined ? [] : [{ title: 'Change', lines: patchLines(diff) }];
  return { summary: `${verb} ${path}`, blocks: [pathBlock(`${verb} the file`, path), ...change], rest };
};

const COMMAND_FIELDS = ['command', 'cmd', 'commands'];
const SHELLS = [commandIn('command'), commandIn('cmd'), commands];

/** By the tool's name, without its namespace. */
const PRESENTERS = new Map<string, Presenter[]>([
  ['Bash', SHELLS],
  ['exec_command', SHELLS],
  ['shell', SHELLS],
  ['shell_command', SHELLS],
  ['local_shell', SHELLS],
  ['write_stdin', [typing]],
  ['Edit', [edit]],
  ['Write', [write]],
  ['apply_patch', [patch, operation]],
]);

/** The arguments that would be released, or were. */
const releasedBy = ({ decision, arguments: asked }: SuspendedCall) => decision?.arguments ?? asked;

/** Nothing where a client could read the arguments in two ways: to show one of them as the command would mislead. */
export function presentationOf(call: SuspendedCall, text = releasedBy(call)): Presentation | undefined {
  const presenters = call.runs_on && PRESENTERS.get(call.name.split('.').at(-1) ?? '');
  if (!presenters) return undefined;
  const reading = readArguments(text);
  if (reading.problem !== undefined) return undefined;
  const args = reading.value;
  const names = Object.keys(args).map((name) => name.toUpperCase().toLowerCase());
  if (new Set(names).size < names.length) return undefined;
  if (COMMAND_FIELDS.filter((field) => names.includes(field)).length > 1) return undefined;
  const [only, ...others] = presenters.flatMap((present) => present(args) ?? []);
  return others.length === 0 ? only : undefined;
}

/** What to call the arguments beside a command. */
export function titleOfRest({ rest }: Presentation): string {
  const claims = ['description', 'justification'].filter((name) => name in rest);
  if (claims.length === 0) return 'Other arguments';
  return `Other arguments. The ${claims.join(' or ')} is only what the model says`;
}
