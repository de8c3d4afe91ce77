import { CPromise } from 'coscope';
import { E_CLIENT_DISCONNECTED, E_SERVER_CLOSED } from 'coscope/koa';
import { createApp } from '../../server/app.js';
import { listen } from '../../server/listen.js';

/**
 * The real server, with its slowness under the caller's control: work takes no time, except that
 * whose label is held, which waits until it is released.
 */
export class Backend {
  /** The URLs of API requests: all that came, those answered in full, and those whose client left. */
  requested = [];
  answered = [];
  dropped = [];
  /** The labels of work that a cancel reached. */
  interrupted = [];
  errors = [];
  /** For each label that is held, how many more steps may pass. */
  #allowances = new Map([['hang', 0]]);
  #waiting = new Map();

  async start(port = 0) {
    const isApi = (ctx) => ctx.path.startsWith('/api/');
    this.app = createApp({ work: (label) => this.#work(label) });
    this.app.middleware.unshift((ctx, next) => {
      if (isApi(ctx)) {
        this.requested.push(ctx.url);
        ctx.res.on('finish', () => this.answered.push(ctx.url));
      }
      return next();
    });
    this.app.on('cancel', (error, ctx) => {
      if (isApi(ctx) && error.code === E_CLIENT_DISCONNECTED) this.dropped.push(ctx.url);
    });
    this.app.on('error', (error) => {
      if (error.code !== E_SERVER_CLOSED) this.errors.push(error);
    });
    this.url = await listen(this.app, port);
    return this;
  }

  /** Lets `after` steps of this work pass, and holds those that follow. */
  hold(label, { after = 0 } = {}) {
    this.#allowances.set(label, after);
  }

  release(label) {
    this.#allowances.delete(label);
    for (const [task, waitsFor] of this.#waiting) if (waitsFor === label) task.resolve();
  }

  isWaiting(label) {
    return [...this.#waiting.values()].includes(label);
  }

  #work(label) {
    const allowance = this.#allowances.get(label) ?? Infinity;
    if (allowance > 0) {
      this.#allowances.set(label, allowance - 1);
      return CPromise.resolve();
    }
    const task = new CPromise();
    this.#waiting.set(task, label);
    return task.onDone((_outcome, isRejected) => {
      this.#waiting.delete(task);
      if (isRejected) this.interrupted.push(label);
    });
  }
}
