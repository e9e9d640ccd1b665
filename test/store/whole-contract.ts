import { contentsContract } from './contents-contract.ts';
import { countersContract } from './counters-contract.ts';
import { jobsContract } from './jobs-contract.ts';
import { ranksContract } from './ranks-contract.ts';
import { storeContract } from './store-contract.ts';
import { walkContract } from './walk-contract.ts';
import { weighContract } from './weigh-contract.ts';

/** The one suite that every store passes. `freshConfig` gives the configuration of an empty one. */
export function wholeContract(freshConfig) {
  storeContract(freshConfig);
  ranksContract(freshConfig);
  walkContract(freshConfig);
  contentsContract(freshConfig);
  weighContract(freshConfig);
  countersContract(freshConfig);
  jobsContract(freshConfig);
}
