const STORED_AS = 'sluice-key';

/** A browser that blocks storage throws at its mere mention. The key then lasts until a reload. */
function withStorage<Value>(use: () => Value): Value | undefined {
  try {
    return use();
  } catch {
    return undefined;
  }
}

export const storedKey = (): string | undefined =>
  withStorage(() => sessionStorage.getItem(STORED_AS) ?? localStorage.getItem(STORED_AS)) ?? undefined;

export function storeKey(key: string, beyondThisTab: boolean): void {
  withStorage(() => (beyondThisTab ? localStorage : sessionStorage).setItem(STORED_AS, key));
}

export function forgetKey(): void {
  withStorage(() => {
    sessionStorage.removeItem(STORED_AS);
    localStorage.removeItem(STORED_AS);
  });
}
