import { join } from 'node:path';
import { describe } from 'vitest';
import { temporaryFolder } from '../support/folder.ts';
import { contentsContract } from './contents-contract.ts';
import { countersContract } from './counters-contract.ts';
import { jobsContract } from './jobs-contract.ts';
import { ranksContract } from './ranks-contract.ts';
import { storeContract } from './store-contract.ts';
import { walkContract } from './walk-contract.ts';
import { weighContract } from './weigh-contract.ts';

const freshConfig = () => ({ url: `file:${join(temporaryFolder(), 'sluice.db')}` });

describe('SQLite', { timeout: 30_000 }, () => {
  storeContract(freshConfig);
  ranksContract(freshConfig);
  walkContract(freshConfig);
  contentsContract(freshConfig);
  weighContract(freshConfig);
  countersContract(freshConfig);
  jobsContract(freshConfig);
});
