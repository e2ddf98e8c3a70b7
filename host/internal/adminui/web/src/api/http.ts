import { ApiError, type ErrorBody } from './errors';

/** The parts of a request besides its verb and path. */
export interface RequestOptions {
  query?: Record<string, string | number | boolean | undefined>;
  /** Files and form data are sent as they are, anything else as JSON. */
  body?: unknown;
  headers?: Record<string, string>;
}

/** Sends a request to a path below /structr/. Cookies are neither sent nor stored. */
export async function transmit(
  method: string,
  path: string,
  { query = {}, body, headers }: RequestOptions,
): Promise<Response> {
  const search = new URLSearchParams();
  for (const [name, value] of Object.entries(query)) if (value !== undefined) search.set(name, String(value));
  try {
    return await fetch(`/structr/${path}${search.size > 0 ? '?' + search.toString() : ''}`, {
      method,
      credentials: 'omit',
      cache: 'no-store',
      headers: { Accept: 'application/json', ...headers },
      body: body instanceof Blob || body instanceof FormData ? body : JSON.stringify(body),
    });
  } catch {
    throw new ApiError({ message: 'The server cannot be reached.' });
  }
}

/** Passes a successful response on, and throws the error of any other. */
export async function expectSuccess(response: Response): Promise<Response> {
  if (response.ok) return response;
  const body = (await response.json().catch(() => ({}))) as ErrorBody;
  throw new ApiError({ message: `The server answered ${response.status}.`, ...body, code: response.status });
}
