import { type Caller, createKeyring } from '../../../src/access/keyring.ts';
import { type Identity, personIn } from '../../../src/access/people.ts';
import { idsOf } from '../../../src/approvals/eligibility.ts';
import type { Config } from '../../../src/config/schema.ts';
import { isOpen } from '../../../src/config/sections/keys.ts';
import type { ApprovalMap } from '../../../src/config/sections/toolsets.ts';
import { suggestOrList } from '../../../src/config/suggest.ts';
import { isAllowed } from '../../../src/routing/selection/allowed-models.ts';
import { createPolicies, withDefaults } from '../../../src/tools/policy.ts';
import type { Rule, Toolsets } from '../../../src/tools/tool.ts';

/** Stands for all who could sign in through the provider's groups, of whom there may be any number. */
const ANY_MEMBER = 'any member';

/** The rules that nobody, or the wrong key, could satisfy. */
export async function ruleWarnings(config: Config, toolsets: Toolsets): Promise<string[]> {
  const { callers: keys } = createKeyring(config);
  const warnings = new Set<string>();
  const ofToolsets = Object.keys(config.toolsets).map(async (name) => ({
    requesters: keys.filter((key) => mayUse(config, key, name)),
    lists: await rulesOf(config, toolsets, name),
  }));
  for (const { requesters, lists } of [...(await Promise.all(ofToolsets)), ...clientRules(config, keys)]) {
    for (const warning of lists.flatMap((list) => [...withoutEffect(list)])) warnings.add(warning);
    for (const rule of lists.flat()) {
      if (rule.action !== 'ask') continue;
      const typos = unknownGroups(config, rule);
      const problems =
        typos.length > 0 || rule.observe
          ? typos
          : requesters.flatMap((key) => problemsFor(config, keys, key, rule));
      for (const problem of problems) warnings.add(`Rule ${rule.id}: ${problem}`);
    }
  }
  return [...warnings];
}

/** What a tool's list says, and could never come about. */
function* withoutEffect(rules: readonly Rule[]): Generator<string> {
  let catchAll: Rule | undefined;
  for (const rule of rules) {
    const { id, demands, expiresInMs, when, condition, observe } = rule;
    if (catchAll) yield `Rule ${id}: it is never reached, as ${catchAll.id} before it has no "when"`;
    else if (!when && !condition && !observe) catchAll = rule;
    if (demands?.escalate && demands.escalate.afterMs >= expiresInMs)
      yield `Rule ${id}: it expires before it could escalate; lower escalate.after, or raise expires_in`;
  }
}

/** A list for each tool. */
async function rulesOf(config: Config, toolsets: Toolsets, name: string): Promise<(readonly Rule[])[]> {
  const section = config.toolsets[name];
  if (section?.type !== 'mcp') return ((await toolsets.named(name)?.tools()) ?? []).map(({ rules }) => rules);
  return rulesIn(name, section.approval);
}

function clientRules({ models }: Config, keys: Caller[]) {
  const callers = keys.filter(({ roles }) => roles.includes('caller'));
  const ofAliases = Object.entries(models).map(([alias, { client_tools = {} }]) => ({
    requesters: callers.filter((key) => isAllowed(alias, key.allowed_models)),
    lists: rulesIn(`models.${alias}.client_tools`, client_tools),
  }));
  const ofKeys = callers.map((key) => ({
    requesters: [key],
    lists: rulesIn(`keys.${key.name}.client_tools`, key.client_tools ?? {}),
  }));
  return [...ofAliases, ...ofKeys];
}

/** For tools that only a server or a request could list: each entry is read as if it named one. */
function rulesIn(name: string, map: ApprovalMap): Rule[][] {
  const entries = Object.keys(map);
  const policyOf = createPolicies(map).among(entries);
  return entries.map((entry) =>
    policyOf(entry, null).rules.map(({ place, written }) => ({
      ...withDefaults(`${name}.${place}`, written),
      condition: written.when?.toString(),
    })),
  );
}

function mayUse({ toolsets, models }: Config, key: Caller, name: string): boolean {
  if (!key.roles.includes('caller') || toolsets[name]?.tenants?.includes(key.tenant) === false) return false;
  const attachers = [key, ...Object.values(models), ...Object.values(toolsets)];
  const isAttached = attachers.some((each) => 'toolsets' in each && each.toolsets.includes(name));
  return isAttached || (key.allowed_toolsets?.includes(name) ?? true);
}

const groupsOf = ({ demands }: Rule) => [...(demands?.reviewers ?? []), ...(demands?.escalate?.to ?? [])];

function unknownGroups({ keys, people }: Config, rule: Rule): string[] {
  const known = [...new Set([...keys, ...people].flatMap(({ groups = [] }) => groups))];
  return groupsOf(rule)
    .filter((group) => !known.includes(group))
    .map((group) => `no key or person is in the group "${group}"${suggestOrList(group, known)}`);
}

/** What would go wrong with a call of this key's, even after any escalation. */
function problemsFor(config: Config, keys: Caller[], requester: Caller, rule: Rule): string[] {
  const { tenant } = requester;
  const { reviewers, approvals = 1, separate } = rule.demands ?? {};
  const mayApprove = (by: Caller) =>
    (by.roles.includes('reviewer') || (by === requester && rule.decidedBy === 'anyone')) &&
    (!reviewers || groupsOf(rule).some((group) => by.groups?.includes(group))) &&
    !(separate && isSamePerson(by, requester));
  const deciders = [...keys.filter((key) => key.tenant === tenant), ...peopleIn(config, tenant)].filter(
    mayApprove,
  );
  const { length: count } = deciders.filter(
    (by, at) => deciders.findIndex((it) => isSamePerson(it, by)) === at,
  );

  const problems: string[] = [];
  if (count < approvals && !deciders.some(({ name }) => name === `sub:${ANY_MEMBER}`))
    problems.push(
      `it needs ${approvals} to approve, and in the tenant "${tenant}" ${count || 'nobody'} could`,
    );
  if (rule.decidedBy === 'reviewer' && deciders.includes(requester))
    problems.push(
      isOpen(config)
        ? 'it asks for a reviewer, and without keys everyone is one'
        : `the key "${requester.name}" can approve its own calls; take its role reviewer away, or set separate: true`,
    );
  return problems;
}

const isSamePerson = (one: Caller, other: Caller) => idsOf(one).some((id) => idsOf(other).includes(id));

/** Each at their best: in all of the provider's groups. */
function peopleIn(config: Config, tenant: string): Caller[] {
  const { people, sign_in, slack } = config;
  const groups = people.flatMap(({ group }) => group ?? []);
  const identities = people.flatMap(({ email, slack: member }): Identity[] => [
    ...(sign_in ? [{ subject: email ?? ANY_MEMBER, email, isEmailVerified: true, groups }] : []),
    ...(slack && member ? [{ slack: member }] : []),
  ]);
  return identities.flatMap((identity) => personIn(config, identity, tenant) ?? []);
}
