import type { Claim } from '../../access/load.ts';
import { GatewayError, toGatewayError } from '../../protocol/errors.ts';
import { takenInteractions } from '../../records/slack.ts';
import type { Engine, Needs } from '../../run/services.ts';
import { type Interaction, readInteraction } from '../../webhooks/slack/read-interaction.ts';
import { refusalInModal } from '../../webhooks/slack/reason-modal.ts';
import { notFromSlack, readSigned, type Signed, verifySignature } from '../../webhooks/slack/signature.ts';
import type { SlackApi } from '../../webhooks/slack/web-api.ts';
import { admitRequest } from '../instance.ts';
import { decideByClick } from './decide-by-click.ts';

/** Of Slack's three seconds, one is left for the network. */
const ANSWER_WITHIN_MS = 2000;

interface SlackRequest {
  timestamp: unknown;
  signature: unknown;
  readBody(): Promise<Buffer>;
}

/**
 * Takes a click or a modal's submission, and gives the body of the answer, if it has one. It answers in time however
 * long the decision takes: that goes on, and a refusal is then told by a message.
 */
export async function takeInteraction(
  services: Engine & Needs<'load' | 'receivers'>,
  request: SlackRequest,
): Promise<object | undefined> {
  const { clock, log } = services;
  const slack = services.receivers?.slack;
  if (!slack) throw new GatewayError('not_found', 'This gateway has no `slack` in its configuration.');
  const answerAt = clock.now() + ANSWER_WITHIN_MS;
  const signed = readSigned(request.timestamp, request.signature, clock.now());
  const body = await request.readBody();
  verifySignature(signed, body, slack.settings.signing_secret, clock.now());
  const interaction = readInteraction(body);
  const claim = admitRequest(services);

  return new Promise((answer, refuse) => {
    let isAnswered = false;
    const cancelTimer = clock.after(answerAt - clock.now(), () => {
      isAnswered = true;
      answer(undefined);
    });
    const finish = async (): Promise<object | undefined> => {
      const { notice, isRefusal } = await carryOut(services, slack, signed, interaction, claim);
      if (!notice) return undefined;
      if (isRefusal && interaction.type === 'reason' && !isAnswered) return refusalInModal(notice);
      const failure = await slack.tell(interaction.clicker, notice);
      if (failure)
        log.warn({ ...aboutOf(interaction), ...failure }, 'A person in Slack could not be answered');
      return undefined;
    };
    finish()
      .then(answer, refuse)
      .finally(() => {
        cancelTimer();
        claim.release();
      });
  });
}

/** Gives what the person is to be told. Throws only for a replay, which no person sent. */
async function carryOut(
  services: Engine,
  slack: SlackApi,
  { signature, staleAt }: Signed,
  interaction: Interaction,
  claim: Claim,
): Promise<{ notice?: string; isRefusal?: true }> {
  const { store, log } = services;
  const { tenant } = interaction.choice;
  const mark = takenInteractions.put(tenant, signature, {}, { ifRevision: 0, expiresAt: staleAt });
  try {
    if (await store.commit(tenant, [mark]))
      return { notice: await decideByClick(services, slack, interaction, claim) };
  } catch (cause) {
    const { code, message, status } = toGatewayError(cause);
    if (status >= 500) log.error({ ...aboutOf(interaction), code, err: cause }, 'A click in Slack failed');
    else log.info({ ...aboutOf(interaction), code }, 'A click in Slack was refused');
    return { notice: message, isRefusal: true };
  }
  throw notFromSlack('it has been sent before');
}

const aboutOf = ({ clicker, choice }: Interaction) => ({
  tenant: choice.tenant,
  suspension_id: choice.suspension,
  call_id: choice.call,
  slack_user: clicker.user,
});
