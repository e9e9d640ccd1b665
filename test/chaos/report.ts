const STORIES_PER_KIND = 2;

/** Prints the first stories of each kind of violation, and gives how many intents had each kind. */
export function reportViolations(cases) {
  const counts = {};
  for (const { faults, story } of cases) {
    const kinds = [...new Set(faults.map(({ kind }) => kind))];
    for (const kind of kinds) counts[kind] = (counts[kind] ?? 0) + 1;
    if (kinds.some((kind) => counts[kind] <= STORIES_PER_KIND)) console.log(story());
  }
  return counts;
}

/** How much there was to judge. */
export function figuresOf({ intents, ledger, balancer, auditor }, { moves, suspensions, log }) {
  const calls = suspensions.flatMap((suspension) => suspension.calls);
  return {
    runs: intents.length,
    moves: moves.length,
    answered: intents.filter(({ isAnswered }) => isAnswered).length,
    paidOverMcp: intents.filter(({ plan, receipts }) => plan.door === 'mcp' && receipts.size > 0).length,
    ...balancer.counts,
    suspensions: suspensions.length,
    superseded: suspensions.filter(({ ended }) => ended?.reason === 'superseded').length,
    approvals: calls.filter(({ kind, decision }) => kind === 'approval' && decision?.approved).length,
    releasedOnApproval: calls.filter(({ runs_on, decision }) => runs_on && decision?.approved).length,
    ranAtCaller: intents.filter(({ plan, ownCalls }) => plan.isGated && ownCalls.some(({ isRun }) => isRun))
      .length,
    recoveries: calls.filter(({ kind }) => kind === 'recovery').length,
    effects: ledger.all().filter(({ phase, tool }) => phase === 'effect' && tool !== 'lookup').length,
    auditEntries: log?.length,
    auditHeads: auditor?.heads.length,
  };
}
