import { z } from 'zod';
import { duration } from '../../protocol/duration.ts';
import { flag } from './values.ts';

export const auditSection = z.strictObject({
  retention: duration.refine((ms) => ms >= 1000, 'expected a second or more, such as 400d').prefault('400d'),
  /** Whether entries keep arguments, outputs and reasons, rather than only their digests. */
  arguments: flag.default(false),
});
