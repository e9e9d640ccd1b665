import type { ModalView } from '@slack/types';
import type { SuspendedCall } from '../../protocol/suspension.ts';
import { plain, plainText, preformatted } from './blocks.ts';
import type { Choice } from './call-message.ts';
import { argumentsOf, factsOf } from './describe.ts';
import type { Clicker } from './web-api.ts';

/** Asks for the reason. It covers the message, so it shows the call again. */
export function reasonModal(
  choice: Choice,
  { channel, responseUrl }: Clicker,
  call: SuspendedCall,
): ModalView {
  const verb = plainText(choice.approved ? 'Approve' : 'Reject');
  const { text } = argumentsOf(call);
  return {
    type: 'modal',
    title: verb,
    submit: verb,
    close: plainText('Cancel'),
    private_metadata: JSON.stringify({ choice, channel, responseUrl }),
    blocks: [
      plain(factsOf(call)),
      ...(text ? [preformatted(text)] : []),
      {
        type: 'input',
        block_id: 'reason',
        label: plainText('Reason'),
        element: { type: 'plain_text_input', action_id: 'reason', multiline: true },
      },
    ],
  };
}

/** The answer to a submission that keeps the modal open, with what was typed. */
export const refusalInModal = (text: string) => ({ response_action: 'errors', errors: { reason: text } });
