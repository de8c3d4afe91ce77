import { setTimeout as sleep } from 'node:timers/promises';
import { CPromise } from '../../dist/node/index.js';
import { CPKoa } from '../../dist/node/koa/index.js';
import { serve } from './child.js';

const counts = { requests: 0, canceled: 0, errors: 0, tasks: 0 };

// A task counts until it has been collected, which is more than having settled.
const collected = new FinalizationRegistry(() => counts.tasks--);
function track(task) {
  counts.tasks++;
  collected.register(task);
  return task;
}

const app = new CPKoa()
  .on('cancel', () => counts.canceled++)
  .on('error', () => counts.errors++)
  .use(function* (ctx, next) {
    counts.requests++;
    track(ctx.scope);
    track(this).timeout(60_000);
    yield track(next());
  })
  .use(async (ctx, next) => {
    track(ctx.run(() => CPromise.delay(60_000)));
    await next();
  })
  .use(function* (ctx) {
    track(this);
    if (ctx.path === '/slow') {
      // Tells the client that the work has begun, which is when it hangs up.
      ctx.flushHeaders();
      yield track(CPromise.delay(60_000));
    }
    ctx.body = yield Promise.resolve({ hello: 'world' });
  });

serve(app, async () => {
  for (let round = 0; round < 5; round++) {
    await sleep(50);
    globalThis.gc();
  }
  const resources = process.getActiveResourcesInfo();
  const count = (kind) => resources.filter((resource) => resource === kind).length;
  const heap = Math.round(process.memoryUsage().heapUsed / 1024);
  return { ...counts, timers: count('Timeout'), sockets: count('TCPSocketWrap'), 'heap KiB': heap };
});
