import { useState } from 'preact/hooks';
import { Text } from './text.tsx';

export function Problem({ text }: { text: string | undefined }) {
  if (!text) return null;
  return (
    <p class="problem" role="alert">
      <Text>{text}</Text>
    </p>
  );
}

/** Why the latest attempt failed, if it did, and the function that makes one. */
export function useAttempts() {
  const [problem, setProblem] = useState<string>();
  const attempt = (work: Promise<unknown>) =>
    work.then(
      () => setProblem(undefined),
      (error: Error) => setProblem(error.message),
    );
  return { problem, attempt };
}
