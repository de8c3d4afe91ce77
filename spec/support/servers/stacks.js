// Each server library with the ways of running one route on it: plain, and as a task.
import { handler } from 'coscope/http';
import express from 'express';
import { versions } from '../koa.js';

/** The async function that awaits wherever the generator function `route` yields. */
export const asAsync = (route) =>
  async function (...args) {
    const body = route.apply(this, args);
    for (let step = body.next(); ;) {
      if (step.done) return step.value;
      step = await Promise.resolve(step.value).then(
        (value) => body.next(value),
        (error) => body.throw(error),
      );
    }
  };

const handlers = (mount) => ({
  'a generator handler': (route, errors) => mount(handler(route), errors),
  'an async handler': (route, errors) => mount(handler(asAsync(route)), errors),
});

/** node:http has no answer to a failure, so this gives it the one that our docs describe. */
const answeringFailures = (route, errors) => (req, res) =>
  asAsync(route)(req, res).catch((error) => {
    errors.push(error);
    if (res.writableEnded) return;
    if (res.headersSent) return res.destroy(req.stream && error);
    for (const name of res.getHeaderNames()) res.removeHeader(name);
    res.writeHead(500, { 'Content-Type': 'text/plain; charset=utf-8', 'Content-Length': 21 });
    res.end('Internal Server Error');
  });

export const inExpress = (listener, errors, createApp = express) =>
  createApp()
    .set('env', 'test')
    .use(listener)
    // A stack in the answer would differ from one way to the next.
    .use((error, req, res, next) => (errors.push(error), next(error.message)));

function koaStack({ name, Koa, CPKoa, middleware }) {
  const way =
    (App, ...layers) =>
    (route, errors) => {
      const app = new App().on('error', (error) => errors.push(error));
      for (const layer of layers) app.use(layer(route));
      return app.callback();
    };
  const passOn = () => async (ctx, next) => void (await next());
  return {
    name,
    isKoa: true,
    protocols: ['HTTP/1', 'HTTP/2'],
    plain: way(Koa, asAsync),
    ours: {
      'a generator in CPKoa': way(CPKoa, (route) => route),
      'async middleware in CPKoa': way(CPKoa, passOn, asAsync),
      'middleware(generator)': way(Koa, passOn, middleware),
    },
  };
}

/**
 * `plain` and each of `ours` make a request listener of `(route, errors)`. A route is a generator
 * function of `(ctx)` in Koa and `(req, res)` elsewhere. What the app reports goes into `errors`.
 */
const stacks = [
  {
    name: 'node:http',
    protocols: ['HTTP/1', 'HTTP/2'],
    plain: answeringFailures,
    ours: handlers((listener) => listener),
  },
  {
    name: 'Express',
    protocols: ['HTTP/1'],
    plain: (route, errors) => inExpress(asAsync(route), errors),
    ours: handlers(inExpress),
  },
  ...versions.map(koaStack),
];

/** Each stack on each protocol that it speaks. `ways` are the entries of its `ours`. */
export const settings = stacks.flatMap((stack) =>
  stack.protocols.map((protocol) => ({
    title: `${stack.name} over ${protocol}`,
    stack,
    protocol,
    ways: Object.entries(stack.ours),
  })),
);

/** Fits a route of `(req, res)` to `stack`. In Koa it bypasses Koa's own response. */
export const fit = (stack, route) =>
  stack.isKoa
    ? function* (ctx) {
        ctx.respond = false;
        ctx.status = 200;
        return yield* route.call(this, ctx.req, ctx.res);
      }
    : route;
