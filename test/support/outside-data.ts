import { existsSync } from 'node:fs';
import { resolve } from 'node:path';

const folder = process.env.SLUICE_TEST_DATA;
if (folder && !existsSync(folder)) throw new Error(`SLUICE_TEST_DATA names ${folder}, which does not exist.`);

/** The folder of other people's test data (`openresponses/`, `recordings/`), if there is one. */
export const outsideData = folder ? resolve(folder) : undefined;
