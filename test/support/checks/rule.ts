/** Output of the gateway that a client could not rely on. */
class Violation extends Error {
  name = 'Violation';
}

export function rule(holds, message) {
  if (!holds) throw new Violation(message);
}
