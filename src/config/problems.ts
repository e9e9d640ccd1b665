import { formatPath } from '../protocol/validate.ts';

export type Path = readonly PropertyKey[];

/** One thing wrong with a configuration. Its message never holds a value that could be a secret. */
export interface Problem {
  path: Path;
  message: string;
}

/** Where a path was written, such as `sluice.yaml:12`. */
export type Locate = (path: Path) => string | undefined;

/** A configuration that cannot be used. The message is complete, and meant for the operator. */
export class ConfigError extends Error {
  override readonly name = 'ConfigError';
}

export function toConfigError(problems: readonly Problem[], locate: Locate): ConfigError {
  const lines = problems.map(({ path, message }) =>
    [locate(path), formatPath(path.map(shownStep)), message].filter(Boolean).join(': '),
  );
  return new ConfigError(lines.map(escapeControls).join('\n'));
}

const shownStep = (step: PropertyKey) => (typeof step === 'number' ? step : shown(String(step)));

// What a slip can put where a name belongs: `api_key:sk-…` without its space, or a key pasted alone.
const MAYBE_SECRET = /(key|secret|token|password|authorization)\s*[:=]|:\/\/|^(sk|gsk|xai)[-_]|[a-z\d]{20}/i;

/** A name as it may be printed. */
export function shown(name: string): string {
  return MAYBE_SECRET.test(name) ? `${name.slice(0, 3)}…` : name;
}

export function escapeControls(text: string): string {
  return text.replace(/[\p{Cc}\p{Cf}\u00a0]/gu, (found) => `\\u{${found.codePointAt(0)?.toString(16)}}`);
}
