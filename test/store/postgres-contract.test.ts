// @module-tag system
import { beforeAll, describe } from 'vitest';
import { freshSchema, hasPostgres, sharedPostgres } from '../support/postgres.ts';
import { hasPgBouncer, startPgBouncer } from '../support/postgres-topologies.ts';
import { wholeContract } from './whole-contract.ts';

describe.skipIf(!hasPostgres)('PostgreSQL', () => {
  let postgres = null;
  beforeAll(async () => {
    postgres = await sharedPostgres();
  });

  describe('reached directly', () => {
    wholeContract(() => ({ url: postgres.url, schema: freshSchema() }));
  });

  describe.skipIf(!hasPgBouncer)('behind PgBouncer in transaction mode', () => {
    let pooler = null;
    beforeAll(async () => {
      pooler = await startPgBouncer(postgres, 'transaction');
      return pooler.stop;
    });

    wholeContract(() => ({ url: pooler.url, listen_url: postgres.url, schema: freshSchema() }));
  });
});
