const EVERY_MS = 2000;

export const figure = (count: number): string => count.toLocaleString('en-US');

/** Gives a function that says how far the work is, on standard error, at most every two seconds. */
export function createProgress(): (describe: () => string) => void {
  let dueAt = performance.now() + EVERY_MS;
  return (describe) => {
    if (performance.now() < dueAt) return;
    dueAt = performance.now() + EVERY_MS;
    console.error(describe());
  };
}
