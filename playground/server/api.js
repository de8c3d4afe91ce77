// The routes are slow on purpose, to leave time for a cancel. Each stops at its `yield` when one comes.
import { PassThrough } from 'node:stream';
import { bodyParser } from '@koa/bodyparser';
import Router from '@koa/router';
import { middleware } from 'coscope/koa';
import { findCountries } from './countries.js';

const CHUNK = Buffer.alloc(2 ** 16);
const CHUNKS_IN_PART = 16;

export function createApi({ work, feed }) {
  function* search(ctx) {
    const { q } = ctx.query;
    if (typeof q !== 'string') ctx.throw(400, 'q must be given once');
    yield work('search', 1200);
    ctx.body = findCountries(q);
  }

  /** Any part of any file is a megabyte of zeros. */
  function* sendPart(ctx) {
    const body = new PassThrough();
    ctx.body = body;
    ctx.length = CHUNK.length * CHUNKS_IN_PART;
    // The request owns the writer, which so outlives this function, but not the connection.
    ctx.scope.spawn(function* write() {
      for (let sent = 0; sent < CHUNKS_IN_PART; sent++) {
        yield work(ctx.params.name, 55);
        body.write(CHUNK);
      }
      body.end();
    });
  }

  /** Fails attempt 0, hangs on attempt 1, and answers any other. */
  function* forecast(ctx) {
    const { attempt } = ctx.query;
    yield attempt === '1' ? work('hang', 60_000) : work('forecast', 700);
    if (attempt === '0') ctx.status = 503;
    else ctx.body = { summary: 'Sunny, 21 °C' };
  }

  function* saveField(ctx) {
    const { field } = ctx.params;
    const { value, revision } = ctx.request.body;
    if (!Object.hasOwn(feed.state.note, field)) ctx.throw(404, 'a note has a title and a text');
    if (typeof value !== 'string') ctx.throw(400, 'value must be a string');
    if (!Number.isSafeInteger(revision)) ctx.throw(400, 'revision must be an integer');
    yield work(field, 1500);
    feed.update({ note: { ...feed.state.note, [field]: { value, revision } } });
    ctx.body = { revision };
  }

  return new Router({ prefix: '/api' })
    .get('/search', middleware(search))
    .get('/files/:name', middleware(sendPart))
    .get('/forecast', middleware(forecast))
    .put('/note/:field', bodyParser({ enableTypes: ['json'] }), middleware(saveField));
}
