/*
 * Node's `fetch` closes an unread body once the Response has been collected, and a later read finds
 * it empty. axios hands out the body alone, so the body has to keep the Response alive. Node's own
 * stream cannot do that: the connection holds it, and one that was dropped would never close.
 */
import { Host, host } from '../../support/host.js';

function isUnlockedByteStream(body: ReadableStream | null): boolean {
  try {
    body!.getReader({ mode: 'byob' }).releaseLock();
    return true;
  } catch {
    return false;
  }
}

const owners = new WeakMap<ReadableStream, Response>();

/** Stays the same Response, which now lives as long as anyone holds its `body`. */
export function heldByBody(response: Response): Response {
  if (host !== Host.Node || !isUnlockedByteStream(response.body)) return response;
  const source = response.body!;
  // Not taken before the first read, since Node does not close a locked body.
  let reader: ReadableStreamDefaultReader<Uint8Array<ArrayBuffer>> | undefined;
  const body = new ReadableStream({
    type: 'bytes',
    async pull(controller) {
      if (!reader) {
        reader = source.getReader();
        // From here on the connection holds this stream too, so a limit or a signal still closes it.
        reader.closed.catch((error: unknown) => controller.error(error));
      }
      const { done, value } = await reader.read();
      if (!done) return controller.enqueue(value);
      controller.close();
      controller.byobRequest?.respond(0);
    },
    cancel: (reason) => (reader ?? source).cancel(reason),
  });
  owners.set(body, response);
  return Object.defineProperty(response, 'body', { value: body, configurable: true });
}
