// @module-tag system
import { beforeAll, describe } from 'vitest';
import { freshSchema, hasPostgres, sharedPostgres } from '../support/postgres.ts';
import { contentsContract } from './contents-contract.ts';
import { countersContract } from './counters-contract.ts';
import { jobsContract } from './jobs-contract.ts';
import { ranksContract } from './ranks-contract.ts';
import { storeContract } from './store-contract.ts';
import { walkContract } from './walk-contract.ts';
import { weighContract } from './weigh-contract.ts';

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
    storeContract(freshConfig);
    ranksContract(freshConfig);
    walkContract(freshConfig);
    contentsContract(freshConfig);
    weighContract(freshConfig);
    countersContract(freshConfig);
    jobsContract(freshConfig);
  },
);
