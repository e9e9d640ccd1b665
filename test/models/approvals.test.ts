import { describe, expect, test } from 'vitest';
import { startShop, textOf } from '../support/shop.ts';
import { SAYS, THINK } from './support/lines.ts';
import { describeServer, dialectsOf, SERVER_TYPES } from './support/servers.ts';

for (const server of SERVER_TYPES)
  describeServer(server, ({ provider }) => {
    describe.each(dialectsOf(server))('spoken to as %s', (type) => {
      describe.each([
        ['JSON', false],
        ['a stream', true],
      ])('for a client that wants %s', (_form, stream) => {
        /** The model has asked for a refund, which waits. The server is asked for the form that the client wants. */
        async function suspend(input) {
          const { gateway, request, ledger } = await startShop({
            providers: { local: { ...provider(type), stream } },
            alias: { targets: ['local/clerk'] },
          });
          async function post(path, body) {
            const answer = await (stream ? gateway.stream(path, body) : gateway.request('POST', path, body));
            return answer.response ?? answer.body;
          }
          const asked = await post('/v1/responses', request({ input }));
          expect(asked).toMatchObject({ error: null, incomplete_details: { reason: 'awaiting_hitl' } });
          expect(ledger()).toEqual([]);
          return { ledger, decide: (verdict) => post(`/v1/responses/${asked.id}/resume`, verdict) };
        }

        test.each(['Refund A7.', THINK])(
          'after %j, an approval pays once, even if it is sent twice',
          async (input) => {
            const { ledger, decide } = await suspend(input);

            const resumed = await decide({ approved: true });
            const repeated = await decide({ approved: true });

            expect(resumed).toMatchObject({ status: 'completed', id: repeated.id });
            expect(textOf(resumed)).toBe(SAYS.report);
            expect(resumed.usage.output_tokens).toBeGreaterThan(0);
            expect(ledger()).toMatchObject([{ tool: 'refund', args: { order: 'A7', amount: 250 } }]);
          },
        );

        test('a refusal pays nothing, and the model answers', async () => {
          const { ledger, decide } = await suspend('Refund A7.');

          expect(textOf(await decide({ approved: false }))).toBe(SAYS.report);
          expect(ledger()).toEqual([]);
        });
      });
    });
  });
