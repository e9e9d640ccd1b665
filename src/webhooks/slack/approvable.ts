import { escapeHidden } from '../../protocol/hidden-characters.ts';
import { tryParseJson } from '../../protocol/json.ts';
import type { SuspendedCall } from '../../protocol/suspension.ts';
import { LONGEST_PREFORMATTED } from './blocks.ts';

/** Slack may show these as `&`, `<` and `>`. */
const ENTITY = /&(amp|lt|gt);/;

/** Slack folds a long message away, so they could push its end out of sight. */
const LONG_BLANKS = /[ \t]{32}|(?:\n[ \t]*){4}/;

/** Why a message cannot stand for all that approving this call would mean. Both the button and the click ask this. */
export function whyNotApprovable(call: SuspendedCall): string | undefined {
  if (call.kind === 'recovery') return 'it was cut off, and may have run already';
  if (call.kind !== 'approval' || call.form) return 'it needs an answer in a form';
  if (call.proposed_output !== undefined) return 'someone has proposed a result in place of running it';
  if (call.arguments.length > LONGEST_PREFORMATTED) return 'its arguments are too long to show here';
  // JSON may spell a hidden character as an escape, which few readers would know for what it is.
  const meant = call.arguments + JSON.stringify(tryParseJson(call.arguments) ?? '');
  if (escapeHidden(meant) !== meant || ENTITY.test(meant))
    return 'its arguments have characters that cannot be shown here as they are';
  if (LONG_BLANKS.test(meant)) return 'its arguments have a run of blanks that could hide what follows';
  return undefined;
}
