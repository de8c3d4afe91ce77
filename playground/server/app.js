import { CPromise } from 'coscope';
import { CPKoa } from 'coscope/koa';
import { createApi } from './api.js';
import { Feed } from './feed.js';
import { serveManual } from './manual.js';
import { servePage } from './page.js';

const LOG_LENGTH = 50;

const pretendToWork = (label, ms) => CPromise.delay(ms).label(label);

/** `work(label, ms)` stands in for a database or a disk. The tests pass one that they can hold. */
export function createApp({ work = pretendToWork } = {}) {
  const app = new CPKoa();
  const blank = { value: '', revision: 0 };
  const feed = new Feed({ dropped: [], note: { title: blank, text: blank } });
  let drops = 0;

  // CPKoa cancels a request's task when its client leaves. No route has to check for that.
  app.on('cancel', (error, ctx) => {
    if (!ctx.state.isLogged) return;
    const entry = {
      id: ++drops,
      method: ctx.method,
      path: ctx.path,
      query: { ...ctx.query },
      after: Math.round(performance.now() - ctx.state.startedAt),
      reason: error.message,
    };
    feed.update({ dropped: [entry, ...feed.state.dropped].slice(0, LOG_LENGTH) });
  });

  app.use(function* prepare(ctx, next) {
    ctx.state.isLogged = ctx.path.startsWith('/api/');
    ctx.state.startedAt = performance.now();
    ctx.set('Content-Security-Policy', "default-src 'self'");
    // A cached answer would never reach the server, and there would be nothing to cancel.
    ctx.set('Cache-Control', 'no-store');
    yield next();
  });
  app.use((ctx, next) => (ctx.path === '/feed' ? feed.stream(ctx) : next()));
  app.use(createApi({ work, feed }).routes());
  app.use(serveManual);
  app.use(servePage());
  return app;
}
