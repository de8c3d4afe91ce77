import type { Server } from 'node:http';
import Router from '@koa/router';
import type { RouterContext } from '@koa/router';
import { CPromise } from 'coscope';
import type { CanceledError } from 'coscope';
import DefaultExport, { CPKoa, E_SERVER_CLOSED, isCanceledError, middleware } from 'coscope/koa';
import type { TaskMiddleware } from 'coscope/koa';
import Koa from 'koa';
import { typeOf } from '../assert.js';

declare const thirdParty: Koa.Middleware;
declare const error: unknown;

const app = new CPKoa<{ user: string }>({ asyncLocalStorage: true });
const router = new Router<{ user: string }>();
const declared: TaskMiddleware = function* (ctx, next) {
  ctx.scope.timeout(1);
  yield next();
};

typeOf(DefaultExport).is<typeof CPKoa>();
typeOf(E_SERVER_CLOSED).is<'E_SERVER_CLOSED'>();
typeOf(app.listen(0)).is<Server>();
typeOf(app.close(100, { grace: 10 })).is<CPromise<boolean>>();
if (isCanceledError(error, E_SERVER_CLOSED)) typeOf(error).is<CanceledError>();
new CPKoa() satisfies Koa;

app
  .use(function* (ctx, next) {
    typeOf(this).is<CPromise<unknown>>();
    typeOf(ctx.scope).is<CPromise<unknown>>();
    typeOf(ctx.state.user).is<string>();
    typeOf(yield* next()).is<unknown>();
    ctx.body = yield next().timeout(1);
  })
  .use(async (ctx, next) => {
    typeOf(await ctx.run((n: number) => `${n}`, { args: [1] })).is<string>();
    await next();
  })
  .use(async (task, ctx) => task.timeout(ctx.state.user.length), { scopeArg: true })
  .use(thirdParty)
  .use(declared)
  .use(middleware(declared))
  .use(router.routes())
  .on('progress', (ctx, value) => {
    typeOf(ctx.state.user).is<string>();
    typeOf(value).is<number>();
  })
  .on('cancel', (reason, ctx) => {
    typeOf(reason).is<CanceledError>();
    typeOf(ctx.path).is<string>();
  })
  .on('error', (failure: Error) => failure.message)
  .once('close', (timeout) => typeOf(timeout).is<number>());

router.get(
  '/:id',
  middleware(function* (ctx) {
    ctx.body = yield ctx.run(() => ctx.params.id);
  }),
);

router.get(
  '/:id',
  middleware<RouterContext<{ user: string }>>(function* (ctx) {
    typeOf(ctx.params.id).is<string>();
    typeOf(ctx.state.user).is<string>();
    typeOf(ctx.scope).is<CPromise<unknown>>();
  }),
);

new Koa().use(
  middleware(function* (ctx, next) {
    typeOf(ctx.path).is<string>();
    yield next();
  }),
);

// @ts-expect-error: a middleware is a function
app.use('/path');
// @ts-expect-error: no such option
app.close(1, { wait: 1 });
// @ts-expect-error: the task comes first only with scopeArg
middleware<Koa.Context>((_task: CPromise, _ctx: Koa.Context, _next: Koa.Next) => {});
