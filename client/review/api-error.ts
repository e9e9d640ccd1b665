/** The gateway's own error, or with status 0 a failure to reach it. */
export class ApiError extends Error {
  readonly status: number;
  readonly code: string | undefined;
  readonly param: string | undefined;

  constructor(message: string, status = 0, code?: string, param?: string) {
    super(message);
    this.status = status;
    this.code = code;
    this.param = param;
  }

  /** Whether the same request may succeed later. */
  get isPassing(): boolean {
    return this.status === 0 || this.status === 429 || this.status >= 500;
  }

  /** Whether someone else, or the clock, has ended the question. */
  get isTooLate(): boolean {
    return this.code === 'decision_conflict' || this.status === 410;
  }
}
