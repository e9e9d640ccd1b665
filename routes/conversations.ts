import { z } from 'zod';
import {
  addItems,
  createConversation,
  deleteConversation,
  deleteItem,
  listItems,
  retrieveConversation,
  retrieveItem,
  updateConversation,
} from '../src/operations/conversations.ts';
import {
  conversation,
  conversationUpdateFields,
  newConversationFields,
  newItemsFields,
} from '../src/protocol/conversation.ts';
import { asObject, parseLimitedInput } from '../src/protocol/parse-request.ts';
import { validate } from '../src/protocol/validate.ts';
import { readBody, readQuery } from './http/body.ts';
import { listedItem, toItemPage } from './http/item-page.ts';
import { pageOf, pageQuery, toPage } from './http/page.ts';
import type { Exchange, Route } from './route.ts';

const readFields = async <Fields>(exchange: Exchange, schema: z.ZodType<Fields>) =>
  validate(schema, asObject((await readBody(exchange)).value ?? {}));

const target = ({ services, caller, request }: Exchange) =>
  [services, caller.tenant, request.params.id ?? ''] as const;

export const conversationRoutes: Route[] = [
  {
    method: 'POST',
    url: '/v1/conversations',
    summary: 'Create a conversation',
    roles: ['caller'],
    body: newConversationFields,
    answers: { 200: conversation },
    async handle(exchange) {
      const { services, caller } = exchange;
      const { items, metadata } = await readFields(exchange, newConversationFields);
      const parsed = parseLimitedInput(items, services.config.limits, 'items');
      return createConversation(services, caller.tenant, metadata, parsed);
    },
  },
  {
    method: 'GET',
    url: '/v1/conversations/:id',
    summary: 'Retrieve a conversation',
    roles: ['caller', 'reviewer'],
    answers: { 200: conversation },
    handle: (exchange) => retrieveConversation(...target(exchange)),
  },
  {
    method: 'POST',
    url: '/v1/conversations/:id',
    summary: "Replace a conversation's metadata",
    roles: ['caller'],
    body: conversationUpdateFields,
    answers: { 200: conversation },
    async handle(exchange) {
      const { metadata } = await readFields(exchange, conversationUpdateFields);
      return updateConversation(...target(exchange), metadata);
    },
  },
  {
    method: 'DELETE',
    url: '/v1/conversations/:id',
    summary: 'Delete a conversation and its items',
    roles: ['caller'],
    answers: {
      200: z.object({ id: z.string(), object: z.literal('conversation.deleted'), deleted: z.literal(true) }),
    },
    async handle(exchange) {
      await deleteConversation(...target(exchange));
      return { id: exchange.request.params.id, object: 'conversation.deleted', deleted: true };
    },
  },
  {
    method: 'POST',
    url: '/v1/conversations/:id/items',
    summary: 'Add items to a conversation',
    roles: ['caller'],
    body: newItemsFields,
    answers: { 200: pageOf(listedItem) },
    async handle(exchange) {
      const { items } = await readFields(exchange, newItemsFields);
      const parsed = parseLimitedInput(items, exchange.services.config.limits, 'items');
      const added = await addItems(...target(exchange), parsed);
      return toPage(added, added.length);
    },
  },
  {
    method: 'GET',
    url: '/v1/conversations/:id/items',
    summary: "List a conversation's items, newest first",
    roles: ['caller', 'reviewer'],
    query: pageQuery,
    answers: { 200: pageOf(listedItem) },
    async handle(exchange) {
      const query = readQuery(exchange.request, pageQuery);
      return toItemPage(await listItems(...target(exchange), exchange.claim), query);
    },
  },
  {
    method: 'GET',
    url: '/v1/conversations/:id/items/:item_id',
    summary: 'Retrieve an item of a conversation',
    roles: ['caller', 'reviewer'],
    answers: { 200: listedItem },
    handle: (exchange) =>
      retrieveItem(...target(exchange), exchange.request.params.item_id ?? '', exchange.claim),
  },
  {
    method: 'DELETE',
    url: '/v1/conversations/:id/items/:item_id',
    summary: 'Delete an item of a conversation',
    roles: ['caller'],
    answers: { 200: conversation },
    handle: (exchange) => deleteItem(...target(exchange), exchange.request.params.item_id ?? ''),
  },
];
