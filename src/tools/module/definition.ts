import { z } from 'zod';
import { answerableForm, approvalWith, positiveDuration, toolName } from '../../config/sections/toolsets.ts';
import { messageOf } from '../../protocol/errors.ts';
import { describeIssues, toSchema } from '../schema.ts';
import type { Schema } from '../tool.ts';
import { toInputSchema } from '../tool-draft.ts';
import { TURN_FIELDS, type UserFunction } from './next-turn.ts';

const isFunction = (value: unknown) => typeof value === 'function';
const userFunction = z.custom<UserFunction>(isFunction, 'expected a function');

const schemaBy = (read: (source: unknown) => Schema) =>
  z.unknown().transform((source, { addIssue }) => {
    try {
      return read(source);
    } catch (error) {
      addIssue(messageOf(error));
      return z.NEVER;
    }
  });

const members = {
  name: toolName,
  description: z.string().default(''),
  inputSchema: schemaBy(toInputSchema).optional(),
  outputSchema: schemaBy(toSchema).optional(),
  eventSchema: schemaBy(toSchema).optional(),
  contextSchema: schemaBy(toSchema).optional(),
  approval: approvalWith(z.union([z.string(), userFunction], 'expected CEL or a function')).optional(),
  execute: userFunction.optional(),
  onToolCalled: userFunction.optional(),
  ask: answerableForm.optional(),
  onResponseReceived: userFunction.optional(),
  toModelOutput: userFunction.optional(),
  nextTurnParams: z
    .union(
      [userFunction, z.partialRecord(z.enum(TURN_FIELDS), userFunction)],
      `expected a function, or an object of functions for any of ${TURN_FIELDS.join(', ')}`,
    )
    .optional(),
  idempotent: z.boolean().optional(),
  readOnly: z.boolean().optional(),
  timeout: z
    .union([z.int().positive(), positiveDuration], 'expected a duration such as 30s, or milliseconds')
    .optional(),
};

// Strict, because a misspelt `approval` would otherwise mean never.
const definition = z
  .strictObject(members, {
    error: (issue) =>
      issue.code === 'unrecognized_keys'
        ? `unknown member ${issue.keys.join(', ')}; a tool may have ${Object.keys(members).join(', ')}`
        : undefined,
  })
  .refine(
    (tool) => [tool.execute, tool.onToolCalled, tool.ask].filter(Boolean).length === 1,
    'needs exactly one of execute, onToolCalled and ask',
  )
  .refine((tool) => !tool.onToolCalled || tool.outputSchema, 'onToolCalled needs an outputSchema');

export type Definition = z.output<typeof definition>;

/** Checks one entry of a module's default export. */
export function readDefinition(source: unknown): Definition {
  const result = definition.safeParse(source);
  if (!result.success) throw new Error(describeIssues(result.error));
  return result.data;
}
