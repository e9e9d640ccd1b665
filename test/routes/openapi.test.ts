import { expect, it } from 'vitest';
import { startGateway } from '../support/gateway.ts';

it('serves the same openapi.yaml as is checked in (`npm run openapi` renews it)', async () => {
  const { status, body } = await (await startGateway()).request('GET', '/openapi.yaml');
  expect(status).toBe(200);
  await expect(body).toMatchFileSnapshot('../../openapi.yaml');
});
