// @module-tag system
import { beforeAll, describe } from 'vitest';
import { freshSchema, hasPostgres, sharedPostgres } from '../support/postgres.ts';
import { wholeContract } from './whole-contract.ts';

describe
  .skipIf(!hasPostgres)
  .each([['PostgreSQL', async () => ({ config: { url: (await sharedPostgres()).url } })]])(
  '%s',
  (_name, start) => {
    let postgres = null;
    beforeAll(async () => {
      postgres = await start();
      return postgres.stop;
    });

    const freshConfig = () => ({ ...postgres.config, schema: freshSchema() });
    wholeContract(freshConfig);
  },
);
