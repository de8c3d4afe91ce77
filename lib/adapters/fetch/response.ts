/** Gives a native Response reading methods that return tasks. */
import { CPromise } from '../../index.js';
import type { TaskBody } from '../../index.js';
import { hasMethod } from '../../support/check.js';
import type { Exchange } from '../client-support/exchange.js';
import { createMeter } from '../client-support/meter.js';

/** A real `Response`, whose body is read by tasks. */
export interface CPResponse extends Response {
  json<T = unknown>(): CPromise<T>;
  text(): CPromise<string>;
  arrayBuffer(): CPromise<ArrayBuffer>;
  blob(): CPromise<Blob>;
  formData(): CPromise<FormData>;
  clone(): CPResponse;
}

const FORMATS = ['json', 'text', 'arrayBuffer', 'blob', 'formData', 'bytes'] as const;

/** Content-Length counts the bytes on the wire, and the stream gives them decompressed. */
function sizeOf({ headers }: Response): number | undefined {
  const length = headers.get('content-length') ?? '';
  const encoding = headers.get('content-encoding') ?? 'identity';
  return /^\d+$/.test(length) && /^identity$/i.test(encoding) ? Number(length) : undefined;
}

/** A paused task is not resumed, so it asks for no more chunks and the sender is held back. */
function* download(task: CPromise, response: Response): TaskBody<Uint8Array<ArrayBuffer>> {
  const reader = response.body!.getReader();
  const meter = createMeter();
  const chunks: Uint8Array[] = [];
  let total = sizeOf(response);
  let loaded = 0;
  for (;;) {
    const { done, value }: ReadableStreamReadResult<Uint8Array> = yield reader.read();
    if (done) break;
    chunks.push(value);
    loaded += value.length;
    // Across origins a browser shows Content-Length but hides Content-Encoding.
    if (loaded > total!) total = undefined;
    task.progress(meter({ loaded, total }), { loaded, total });
  }
  task.progress(1, { loaded, total });

  const bytes = new Uint8Array(loaded);
  let offset = 0;
  for (const chunk of chunks) {
    bytes.set(chunk, offset);
    offset += chunk.length;
  }
  return bytes;
}

/** `unread` has the response and its clones, which share one connection. */
export function equip(
  response: Response,
  exchange: Exchange,
  unread = new Set<object>(),
): CPResponse {
  // A token, as the set must not keep a dropped clone alive.
  const token = {};
  unread.add(token);
  const define = (name: string, value: () => unknown): unknown =>
    Object.defineProperty(response, name, { value, writable: true, configurable: true });

  const clone = response.clone;
  define('clone', () => equip(clone.call(response), exchange, unread));

  for (const format of FORMATS) {
    const readNatively: (() => Promise<unknown>) | undefined = response[format];
    if (!readNatively) continue;
    define(format, () =>
      CPromise.run(function* (): TaskBody {
        this.label(format).innerWeight(0);
        if (exchange.error) throw exchange.error;
        // The host words the refusal.
        if (response.bodyUsed || response.body?.locked) return yield readNatively.call(response);
        exchange.workIn(this);
        this.onDone(() => {
          unread.delete(token);
          if (!unread.size) exchange.release();
        });
        // An empty body has no stream, and neither has any in some hosts.
        if (!hasMethod(response.body, 'getReader')) return yield readNatively.call(response);
        const bytes = yield* download(this, response);
        const type = response.headers.get('content-type');
        const copy = new Response(bytes, { headers: type ? { 'content-type': type } : {} });
        return yield copy[format]();
      }),
    );
  }
  return response as CPResponse;
}
