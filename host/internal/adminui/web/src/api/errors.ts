/** One entry of an error's `errors`. */
export interface Problem {
  token: string;
  type?: string;
  property?: string;
  keys?: string[];
  detail?: unknown;
}

/** The API's error object. */
export interface ErrorBody {
  code?: number;
  message?: string;
  errors?: Problem[];
}

const phrases: Record<string, (detail: string) => string> = {
  must_not_be_empty: () => 'A value is required.',
  already_taken: () => 'This value is already in use.',
  already_exists: () => 'This name is already in use.',
  must_match: (pattern) => `This does not have the required form${pattern && ': ' + pattern}`,
  must_be_in_range: (range) => `This must be in the range ${range}.`,
  must_be_one_of: (choices) => `This must be one of: ${choices}.`,
  must_be_numerical: () => 'This must be a number.',
  invalid_date_format: () => 'This is not a date. Write it like 2031-03-09T14:05:00Z.',
  is_read_only_property: () => 'This property is read-only.',
  is_system_property: () => 'The server sets this property.',
};

/** A problem as a sentence. `message` is its error's message, which often says more than the token. */
export function describeProblem(problem: Problem, message: string): string {
  const detail =
    problem.detail == null ? '' : typeof problem.detail === 'string' ? problem.detail : JSON.stringify(problem.detail);
  const phrase = Object.hasOwn(phrases, problem.token) ? phrases[problem.token] : undefined;
  if (phrase) return phrase(detail);
  if (detail) return detail;
  return message.startsWith('Unable to commit') ? problem.token.replaceAll('_', ' ') : message;
}

/** A refused or failed request. Its status is 0 if no answer came. */
export class ApiError extends Error {
  readonly status: number;
  readonly problems: Problem[];

  constructor({ code = 0, message = 'The request failed.', errors }: ErrorBody) {
    super(message);
    this.status = code;
    this.problems = errors ?? [];
  }

  /** Wraps anything that was thrown. */
  static from(cause: unknown): ApiError {
    return cause instanceof ApiError
      ? cause
      : new ApiError({ message: cause instanceof Error ? cause.message : String(cause) });
  }

  /** A mistake in one field, found before anything was sent. */
  static at(property: string, detail: string): ApiError {
    return new ApiError({ message: detail, errors: [{ token: 'invalid', property, detail }] });
  }

  /** The message and its problems, for places that have no fields to put them beside. */
  get summary(): string {
    const lines = this.problems.flatMap((problem) => {
      const text = describeProblem(problem, this.message);
      return this.message.includes(text) || text.endsWith(this.message)
        ? []
        : [[problem.property, text].filter(Boolean).join(': ')];
    });
    return [this.message, ...new Set(lines)].slice(0, 12).join('\n');
  }
}
