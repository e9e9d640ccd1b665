const text = { type: 'input_text', text: 'Some text.' };
const image = { type: 'input_image', image_url: 'data:image/png;base64,iVBORw0KGgo=' };
const file = { type: 'input_file', filename: 'note.txt', file_data: 'data:text/plain;base64,SGk=' };
const audio = { type: 'input_audio', input_audio: { format: 'wav', data: 'UklGRg==' } };

const tool = (name, more) => ({
  name,
  description: 'For a scenario.',
  inputSchema: { type: 'object' },
  execute: () => 'Done.',
  ...more,
});
const showing = (name, ...parts) => tool(name, { toModelOutput: () => parts });

/** The tools that the scenarios of `@modelcontextprotocol/conformance` expect a server to have. */
export default [
  tool('test_simple_text'),
  showing('test_image_content', image),
  showing('test_audio_content', audio),
  showing('test_embedded_resource', file),
  showing('test_multiple_content_types', text, image, file),
  tool('test_error_handling', { execute: () => Promise.reject(new Error('It failed.')) }),
  tool('test_tool_with_progress', {
    async *execute() {
      yield* ['begun', 'half', 'nearly'];
      return 'Done.';
    },
  }),
  tool('json_schema_2020_12_tool', {
    inputSchema: {
      $schema: 'https://json-schema.org/draft/2020-12/schema',
      type: 'object',
      $defs: { address: { type: 'object', properties: { city: { type: 'string' } } } },
      properties: { address: { $ref: '#/$defs/address' } },
      additionalProperties: false,
    },
  }),
];
