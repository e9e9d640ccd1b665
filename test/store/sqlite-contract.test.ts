import { join } from 'node:path';
import { describe } from 'vitest';
import { temporaryFolder } from '../support/folder.ts';
import { wholeContract } from './whole-contract.ts';

const freshConfig = () => ({ url: `file:${join(temporaryFolder(), 'sluice.db')}` });

describe('SQLite', { timeout: 30_000 }, () => {
  wholeContract(freshConfig);
});
