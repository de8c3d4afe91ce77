// The same route in each: one wait, then a small JSON answer.
import Koa from 'koa';
import { CPKoa, middleware } from '../../dist/node/koa/index.js';

export const EXPECTED_BODY = '{"hello":"world"}';

const load = () => Promise.resolve({ hello: 'world' });

async function asyncRoute(ctx) {
  ctx.body = await load();
}

function* generatorRoute(ctx) {
  ctx.body = yield load();
}

function withAsyncMiddleware(app) {
  for (let layer = 0; layer < 5; layer++) {
    app.use(async (ctx, next) => {
      await next();
    });
  }
  return app;
}

/** A contender without a `baseline` is one. */
export const contenders = {
  'Koa, async route': { create: () => new Koa().use(asyncRoute) },
  'CPKoa, generator route': {
    baseline: 'Koa, async route',
    create: () => new CPKoa().use(generatorRoute),
  },
  'Koa, middleware(generator)': {
    baseline: 'Koa, async route',
    create: () => new Koa().use(middleware(generatorRoute)),
  },
  // How far this is from 100% shows the noise.
  'Koa, async route (control)': {
    baseline: 'Koa, async route',
    create: () => new Koa().use(asyncRoute),
  },
  'Koa, 5 async + async route': { create: () => withAsyncMiddleware(new Koa()).use(asyncRoute) },
  'CPKoa, 5 async + generator route': {
    baseline: 'Koa, 5 async + async route',
    create: () => withAsyncMiddleware(new CPKoa()).use(generatorRoute),
  },
};
