import { rule } from './rule.ts';

const isText = (value) => typeof value === 'string' && value !== '';

const isStub = (stub) =>
  stub.type === 'function_call_output'
    ? Object.keys(stub).length === 3 && isText(stub.call_id) && isText(stub.name)
    : stub.type.startsWith('sluice:');

/** Checks the `response.steer.*` events of one socket: their fields, and the order of each steer's. */
export function createSteerChecker() {
  const states = new Map();
  return ({ type, steer, reason, required_input, error }) => {
    const state = type.slice('response.steer.'.length);
    const before = states.get(steer.id);
    rule(typeof steer.previous_response_id === 'string', 'a steer names its response');
    if (state === 'accepted') rule(isText(steer.id) && !before, 'an accepted steer has a new id');
    else if (state === 'pending') {
      rule(before === 'accepted', 'a steer is pending once, after it was accepted');
      rule(reason === 'waiting_for_required_input', 'a pending steer has a reason');
      rule(required_input.length > 0 && required_input.every(isStub), 'a pending steer names what it needs');
    } else {
      rule(state === 'failed', `there is no event ${type}`);
      rule(!steer.id || ['accepted', 'pending'].includes(before), 'only a waiting steer fails with an id');
      rule('input' in steer, 'a failed steer returns its input');
      rule(
        error.type === 'invalid_request_error' && isText(error.code) && isText(error.message),
        'a failed steer says why',
      );
    }
    if (steer.id) states.set(steer.id, state);
  };
}
