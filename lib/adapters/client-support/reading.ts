/** For reading a Response's body by other means than its own methods, with the same result. */

export const FORMATS = ['json', 'text', 'arrayBuffer', 'blob', 'formData', 'bytes'] as const;

export function defineMethod(target: object, name: string, value: (arg: unknown) => unknown): void {
  Object.defineProperty(target, name, { value, writable: true, configurable: true });
}

/** Has the host decode `content`, as if it were the body of `response`. */
export function readAs(
  format: (typeof FORMATS)[number],
  content: BodyInit,
  response: Response,
): Promise<unknown> {
  const type = response.headers.get('content-type');
  return new Response(content, { headers: type ? { 'content-type': type } : {} })[format]();
}
