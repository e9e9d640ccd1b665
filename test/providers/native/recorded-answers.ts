import { expect } from 'vitest';

const weather = (name) => [[name, { location: 'San Francisco' }]];
const elements = (length) => [['json', { elements: expect.objectContaining({ length }) }]];
const noArguments = [['updateIssueList', {}]];

const fruit = [
  { action: 'add', description: 'Fresh red apple', itemid: 'apple_001', price: 0.5 },
  { action: 'add', description: 'Ripe yellow banana', itemid: 'banana_001', price: 0.3 },
];

const recipe = {
  name: 'Lasagna',
  ingredients: expect.objectContaining({ length: 10, 9: { amount: '1/2 tsp', name: 'Pepper' } }),
  steps: expect.objectContaining({ length: 10, 4: expect.stringMatching(/^In a 9x13 .* thin layer/) }),
};

const PROVISIONED = 'cost_usd is not exact: no price is known for the service tier "reserved".';

/** What each recording must become. `usage` is input, output and reasoning tokens; `states` counts sealed items. */
export const EXPECTED = {
  'anthropic-claude-opus-5-reasoning-high.1.json': { usage: [51, 1699, 139], states: 1 },
  'anthropic-clear-thinking.1.chunks.txt': { usage: [69, 53, 0], states: 1 },
  'anthropic-clear-thinking.1.json': { usage: [69, 33, 0], states: 1 },
  'anthropic-fallback.chunks.txt': { usage: [412, 264, 0], warnings: [expect.stringContaining('opus-4-8')] },
  'anthropic-fallback.json': { usage: [412, 264, 0], warnings: [expect.stringContaining('opus-4-8')] },
  'anthropic-json-other-tool.1.chunks.txt': { usage: [843, 28, 0], calls: weather('weather') },
  'anthropic-json-other-tool.1.json': { usage: [843, 28, 0], calls: weather('weather') },
  'anthropic-json-tool.1.chunks.txt': { usage: [849, 47, 0], calls: elements(1) },
  'anthropic-json-tool.1.json': { usage: [1151, 87, 0], calls: elements(4) },
  'anthropic-message-delta-input-tokens.chunks.txt': { usage: [61, 2, 0] },
  'anthropic-refusal-no-details.json': refused('declined'),
  'anthropic-refusal.chunks.txt': refused('cyber'),
  'anthropic-refusal.json': refused('cyber'),
  'anthropic-text.chunks.txt': { usage: [12, 30, 0] },
  'anthropic-text.json': { usage: [12, 29, 0] },
  'anthropic-tool-no-args.chunks.txt': { usage: [565, 48, 0], calls: noArguments },
  'anthropic-tool-no-args.json': { usage: [602, 93, 0], calls: noArguments },
  'anthropic-web-search-tool.1.chunks.txt': { usage: [15_665, 795, 0], states: 2, searches: 1, cited: 4 },
  'anthropic-web-search-tool.1.json': { usage: [27_118, 600, 0], states: 4, searches: 2, cited: 2 },
  'duplicate-message-start.chunks.txt': { usage: [17, 227, 0] },

  'google-reasoning.chunks.txt': { usage: [9, 285, 256], states: 1 },
  'google-reasoning.json': { usage: [9, 311, 282], states: 1 },
  'google-stream-no-args-tool-call.chunks.txt': {
    usage: [249, 241, 183],
    warnings: [PROVISIONED],
    states: 1,
    calls: [['read_theme', {}], ...['A', 'B', 'C'].map((id) => ['read_screen', { id }])],
  },
  'google-stream-tool-call-arguments.chunks.txt': {
    usage: [26, 155, 132],
    states: 1,
    calls: [['getWeather', { location: 'Boston' }], ...weather('getWeather')],
  },
  'google-stream-tool-call-array-arguments-missing-terminal-function-call.chunks.txt': {
    usage: [54, 195, 121],
    warnings: [PROVISIONED],
    states: 1,
    calls: [['writeItems', { operations: fruit }]],
  },
  'google-text.chunks.txt': { usage: [9, 208, 185], states: 1 },
  'google-text.json': { usage: [9, 272, 244], states: 1 },
  'google-tool-call.chunks.txt': { usage: [29, 60, 45], states: 1, calls: weather('weather') },
  'google-tool-call.json': { usage: [29, 908, 893], states: 1, calls: weather('weather') },
  'google-vertex-stream-tool-call-arguments-nested.1.chunks.txt': {
    usage: [31, 1710, 1026],
    states: 1,
    calls: [['cookRecipe', { recipe }]],
  },

  'amazon-bedrock-json-other-tool.1.chunks.txt': { usage: [843, 28, 0], calls: weather('get-weather') },
  'amazon-bedrock-json-other-tool.1.json': { usage: [843, 28, 0], calls: weather('get-weather') },
  'amazon-bedrock-json-tool.1.chunks.txt': { usage: null, calls: [['json', { value: 'test' }]] },
  'amazon-bedrock-json-tool.1.json': { usage: [15, 42, 0], calls: elements(2) },
  'amazon-bedrock-json-tool.2.chunks.txt': { usage: null, calls: [['json', { value: 'test' }]] },
  'amazon-bedrock-json-tool.2.json': { usage: [12, 28, 0], calls: [['json', { value: 'test data' }]] },
  'amazon-bedrock-reasoning.chunks.txt': { usage: [51, 94, 0], states: 1 },
  'amazon-bedrock-reasoning.json': { usage: [51, 78, 0], states: 1 },
  'amazon-bedrock-text.chunks.txt': { usage: [22, 55, 0] },
  'amazon-bedrock-text.json': { usage: [22, 57, 0] },
  'amazon-bedrock-tool-call.1.chunks.txt': {
    usage: [125, 45, 0],
    calls: [['test-tool', { value: 'Sparkle Day' }]],
  },
  'amazon-bedrock-tool-call.1.json': { usage: [10, 20, 0], calls: [['bash', { command: 'ls -l' }]] },
  'amazon-bedrock-tool-no-args.chunks.txt': { usage: [100, 25, 0], calls: noArguments },
  'amazon-bedrock-tool-no-args.json': { usage: [100, 25, 0], calls: noArguments },
};

function refused(word) {
  return { usage: [18, 5, 0], status: 'incomplete', refusals: [expect.stringContaining(word)] };
}
