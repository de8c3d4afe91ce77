import { PassThrough } from 'node:stream';

/** What the server knows, pushed to every open page as server-sent events. */
export class Feed {
  #streams = new Set();

  constructor(state) {
    this.state = state;
  }

  update(patch) {
    this.state = { ...this.state, ...patch };
    for (const stream of this.#streams) this.#send(stream);
  }

  stream(ctx) {
    const stream = new PassThrough();
    ctx.type = 'text/event-stream';
    ctx.body = stream;
    this.#streams.add(stream);
    // The request's task lasts as long as its response does.
    ctx.scope.defer(() => this.#streams.delete(stream));
    this.#send(stream);
  }

  #send(stream) {
    stream.write(`data: ${JSON.stringify(this.state)}\n\n`);
  }
}
