import { z } from 'zod';

/* Block Kit as Slack's reference limits it, for the blocks that the gateway uses. Slack refuses unknown fields. */

const text = (most) => z.string().min(1).max(most);
const plainText = (most) =>
  z.strictObject({ type: z.literal('plain_text'), text: text(most), emoji: z.boolean().optional() });
const mrkdwn = z.strictObject({
  type: z.literal('mrkdwn'),
  text: text(3000),
  verbatim: z.boolean().optional(),
});
const block = (type, shape) =>
  z.strictObject({ type: z.literal(type), block_id: text(255).optional(), ...shape });
const isDistinct = (key) => (list) => {
  const ids = list.flatMap((each) => each[key] ?? []);
  return new Set(ids).size === ids.length;
};

const button = z.strictObject({
  type: z.literal('button'),
  text: plainText(75),
  action_id: text(255).optional(),
  value: text(2000).optional(),
  style: z.enum(['primary', 'danger']).optional(),
});

const preformatted = z.strictObject({
  type: z.literal('rich_text_preformatted'),
  elements: z.array(z.strictObject({ type: z.literal('text'), text: z.string().min(1) })),
});

const anyBlock = z.union([
  block('section', { text: z.union([plainText(3000), mrkdwn]) }),
  block('rich_text', { elements: z.array(preformatted) }),
  block('actions', { elements: z.array(button).min(1).max(25).refine(isDistinct('action_id')) }),
  block('input', {
    label: plainText(2000),
    element: z.strictObject({
      type: z.literal('plain_text_input'),
      action_id: text(255).optional(),
      multiline: z.boolean().optional(),
    }),
  }),
]);

const blocks = (most) => z.array(anyBlock).max(most).refine(isDistinct('block_id'));

export const messageBlocks = blocks(50);

export const modal = z
  .strictObject({
    type: z.literal('modal'),
    title: plainText(24),
    submit: plainText(24).optional(),
    close: plainText(24).optional(),
    private_metadata: z.string().max(3000).optional(),
    callback_id: text(255).optional(),
    blocks: blocks(100),
  })
  .refine((view) => view.submit || view.blocks.every(({ type }) => type !== 'input'));

/** What a reader sees of each block that has text. */
export const linesOf = ({ blocks }) =>
  blocks.flatMap((each) =>
    each.type === 'rich_text' ? each.elements[0].elements[0].text : (each.text?.text ?? []),
  );

export const buttonsOf = ({ blocks }) =>
  blocks.flatMap((each) => (each.type === 'actions' ? each.elements : []));
