// Turns what a client gives into plain data that can be compared. Browsers load this file too.

const digest = (bytes) =>
  `${bytes.length} bytes, sum ${bytes.reduce((sum, byte) => (sum * 31 + byte) % 1_000_003, 0)}`;

export async function describeBody(body) {
  if (typeof body === 'string') {
    return body.length > 2000 ? digest(new TextEncoder().encode(body)) : body;
  }
  if (body instanceof ArrayBuffer) return { arrayBuffer: digest(new Uint8Array(body)) };
  if (body instanceof Uint8Array) return { bytes: digest(body) };
  if (body instanceof Blob) return [body.type, await describeBody(await body.arrayBuffer())];
  if (body instanceof FormData) return { form: [...body] };
  if (!body?.[Symbol.asyncIterator]) return body;
  const chunks = [];
  try {
    for await (const chunk of body) chunks.push(chunk);
  } catch ({ name, code }) {
    return { stream: body.constructor.name, broke: { name, code } };
  }
  return { stream: body.constructor.name, content: await describeBody(new Blob(chunks)) };
}

export const streamOf = (...chunks) =>
  new ReadableStream({
    pull: (controller) => (chunks.length ? controller.enqueue(chunks.shift()) : controller.close()),
  });

export function formWithFile() {
  const form = new FormData();
  form.append('name', 'Ada');
  form.append('file', new Blob(['content'], { type: 'text/x-note' }), 'note.txt');
  return form;
}

export const bytesOf = (text) => new TextEncoder().encode(text);

/** A response of the site that never ends, and ways to ask the site about it. */
export function endless(origin, kind = 200) {
  const id = crypto.randomUUID();
  const ask = async (route) => (await fetch(`${origin}/${route}/${id}`)).text();
  return {
    url: `${origin}/endless/${id}/${kind}`,
    arrived: () => ask('arrived'),
    hasArrived: async () => (await ask('seen')) === 'true',
    isClosed: async () => (await ask('closed')) === 'true',
  };
}

/** Cancels a body that holds what `start` gave or threw, once the collector has had its chance. */
export async function cancelHolder(CPromise, start) {
  let holder;
  await new Promise((resolve) => {
    holder = CPromise.run(function* () {
      let held;
      try {
        held = yield start();
      } catch (error) {
        held = error;
      }
      // Only the stream, so that the rest can be collected.
      held = held.body ?? (held.response ?? held).data;
      resolve();
      yield new CPromise();
      return held;
    });
  });
  await new Promise((resolve) => setTimeout(resolve));
  globalThis.gc?.();
  holder.cancel();
}

/**
 * Whether `start(url, deadline)` fails with a TimeoutError and closes its connection. A deadline may
 * pass before a slow host has sent the request, so it is doubled until the request has arrived.
 */
export async function missDeadline(CPromise, origin, kind, start) {
  for (let deadline = 20; ; deadline *= 2) {
    const request = endless(origin, kind);
    const error = await start(request.url, deadline).catch((reason) => reason);
    if (error.name !== 'TimeoutError' || CPromise.isCanceledError(error)) return false;
    if (await request.hasArrived()) return request.isClosed();
  }
}
