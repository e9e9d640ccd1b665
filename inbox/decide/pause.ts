import { useEffect, useState } from 'preact/hooks';

/** About as long as it takes to see a change and to hold back a click. */
const PAUSE_MS = 600;

/** True for a moment at first, and whenever `content` changes. A click in that moment was meant for something else. */
export function usePause(content: string): boolean {
  const [seen, setSeen] = useState<string>();
  useEffect(() => {
    const timer = setTimeout(() => setSeen(content), PAUSE_MS);
    return () => clearTimeout(timer);
  }, [content]);
  return seen !== content;
}
