import { toGguf } from './gguf.ts';
import { END_OF_TURN, JINJA_TEMPLATE, LINES, START_OF_TURN } from './lines.ts';

const TOKEN_TYPE = { normal: 1, unknown: 2, control: 3, byte: 6 };
const MEAN_POOLING = 1;
export const WIDTH = 32;
/** How far apart a token's first choice, its second and all others are. No temperature makes up for that. */
const STEP = 50;

/** Each token that the model says or is cued by, with its successors, the likeliest first. */
function successorsByToken() {
  const successors = new Map();
  for (const [cue, lines] of Object.entries(LINES)) {
    successors.set(
      cue,
      lines.map(([first]) => first),
    );
    for (const line of lines)
      for (const [n, token] of line.entries()) successors.set(token, [line[n + 1] ?? END_OF_TURN]);
  }
  return successors;
}

/** Text that is no line's is spelled in bytes, so each byte of a prompt is one token. */
function vocabularyOf(wired) {
  const byte = (value) => `<0x${Buffer.of(value).toString('hex').toUpperCase()}>`;
  return [
    { text: '<unk>', type: 'unknown' },
    ...[START_OF_TURN, END_OF_TURN].map((text) => ({ text, type: 'control' })),
    ...[' ', ...wired].map((text) => ({ text, type: text in LINES ? 'control' : 'normal' })),
    ...Array.from({ length: 256 }, (_, value) => ({ text: byte(value), type: 'byte' })),
  ];
}

/**
 * A Llama of 100 kB that says its `LINES`. Its only block adds nothing, so each token alone decides the next:
 * the embedding says which state a token leads to, and the output matrix what follows in each state.
 * With `embeds` it says nothing of use: its tokens are spread over the states, and a text's vector is their mean.
 */
export function wiredModel({ embeds } = {}) {
  const successors = successorsByToken();
  const wired = [...successors.keys()];
  const vocabulary = vocabularyOf(wired);
  if (wired.length >= WIDTH) throw new Error('The lines have more tokens than the model has states.');

  // Any token that is not wired leads to the last state, which ends the turn.
  const stateOf = (text) => (successors.has(text) ? wired.indexOf(text) : WIDTH - 1);
  const choicesIn = (state) => successors.get(wired[state]) ?? [END_OF_TURN];
  const logitOf = (text, state) => [0, 2 * STEP, STEP][choicesIn(state).indexOf(text) + 1];
  const row = (weightAt) => Array.from({ length: WIDTH }, (_, state) => weightAt(state));

  const tensors = {
    'token_embd.weight': vocabulary.map(({ text }, id) =>
      row((state) => Number(state === (embeds ? id % WIDTH : stateOf(text)))),
    ),
    // The norm stretches a state to the root of the width, and its weights undo that.
    'output_norm.weight': row(() => WIDTH ** -0.5),
    'output.weight': vocabulary.map(({ text }) => row((state) => logitOf(text, state))),
  };
  for (const name of ['attn_norm', 'ffn_norm']) tensors[`blk.0.${name}.weight`] = row(() => 1);
  for (const name of ['attn_q', 'attn_k', 'attn_v', 'attn_output', 'ffn_up', 'ffn_gate', 'ffn_down'])
    tensors[`blk.0.${name}.weight`] = row(() => row(() => 0));
  return toGguf(metadataOf(vocabulary, embeds), tensors);
}

function metadataOf(vocabulary, embeds) {
  const idOf = (token) => vocabulary.findIndex(({ text }) => text === token);
  return {
    string: {
      'general.architecture': 'llama',
      'tokenizer.chat_template': JINJA_TEMPLATE,
      'tokenizer.ggml.model': 'llama',
      'tokenizer.ggml.tokens': vocabulary.map(({ text }) => text.replaceAll(' ', '\u2581')),
    },
    uint32: {
      'general.file_type': 0,
      'llama.attention.head_count': 1,
      'llama.block_count': 1,
      'llama.context_length': 8192,
      'llama.embedding_length': WIDTH,
      'llama.feed_forward_length': WIDTH,
      ...(embeds && { 'llama.pooling_type': MEAN_POOLING }),
      'tokenizer.ggml.bos_token_id': idOf(START_OF_TURN),
      'tokenizer.ggml.eos_token_id': idOf(END_OF_TURN),
    },
    int32: { 'tokenizer.ggml.token_type': vocabulary.map(({ type }) => TOKEN_TYPE[type]) },
    float32: { 'llama.attention.layer_norm_rms_epsilon': 1e-9 },
    bool: { 'tokenizer.ggml.add_bos_token': false, 'tokenizer.ggml.add_space_prefix': false },
  };
}
