/** Follows a history that ends with the assistant. Providers would refuse it, or go on in mid-message. */
export const CONTINUE = 'Continue.';

/** Stands for a result without content, where a provider refuses an empty one. */
export const NO_OUTPUT = '(no output)';
