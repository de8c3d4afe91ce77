/*
 * The table that parity.spec.js runs. A row has:
 *   node, koa   the route, given `scene` first. Koa runs the `node` one if it has none of its own.
 *   request     what the client sends, and `client`, what it does after that
 *   expected    what the plain library gives, in part, so that no row can pass by doing nothing
 *   after       what is done with the response once it has closed
 *   isQuiet     ours reports nothing; with `stopsGenerator`, that holds for a generator only
 *   only        a pattern for the stacks and protocols on which the plain library can run it
 */
import { once } from 'node:events';
import { PassThrough, Readable, Writable } from 'node:stream';
import { buffer, text } from 'node:stream/consumers';
import { pipeline } from 'node:stream/promises';
import { createGzip, gzipSync } from 'node:zlib';
import { turn } from '../../../support/helpers.js';
import { settleDown, until, whenEmitted } from '../../../support/network.js';

const LARGE = 'x'.repeat(300_000);
const post = (body, more) => ({ method: 'POST', body, ...more });
const unfinishedPost = post('half', { isOpen: true, headers: { 'content-length': 100 } });
const failure = (status) => Object.assign(new Error('failure'), { status });
const upstreamReset = () => Object.assign(failure(), { code: 'ECONNRESET' });
const whole = (status, body) => ({ status, isWhole: true, ...(body !== undefined && { body }) });
const CUT = { isWhole: false };

const refusingSink = () => new Writable({ write: (chunk, encoding, done) => done(failure(507)) });

/** A stream that has sent 'first', stays open, and logs that it was closed. */
function openSource({ log }) {
  const source = new PassThrough().on('close', () => log.push('source closed'));
  source.write('first');
  return source;
}

async function refuseFirstChunk(req) {
  for await (const chunk of req) if (chunk) throw failure(413);
}

async function dropUpload(req) {
  for await (const chunk of req) if (chunk) break;
}

const leavesAt =
  (line) =>
  async (call, { log }) => {
    await until(() => log.includes(line));
    call.leave();
  };

async function leavesMidDownload(call, { log }) {
  await until(() => call.answer.body);
  call.leave();
  await until(() => log.includes('source closed'));
}

const uploads = {
  'a large upload is read': {
    request: post(LARGE),
    *node(scene, req, res) {
      res.end(`${(yield text(req)).length}`);
    },
    *koa(scene, ctx) {
      ctx.body = `${(yield text(ctx.req)).length}`;
    },
    expected: whole(200, '300000'),
  },
  'an empty upload is read': {
    request: post(''),
    *node(scene, req, res) {
      res.end(`[${yield text(req)}]`);
    },
    expected: whole(200, '[]'),
  },
  'an upload is read after a wait, through events': {
    request: post('late'),
    *node(scene, req, res) {
      yield settleDown();
      req.on('data', (chunk) => res.write(chunk));
      yield once(req, 'end');
      res.end();
    },
    expected: whole(200, 'late'),
  },
  'an upload follows 100 Continue': {
    request: post('more', { headers: { expect: '100-continue' } }),
    *node(scene, req, res) {
      res.end(yield buffer(req));
    },
    expected: whole(200, 'more'),
  },
  'an upload is never read': {
    request: unfinishedPost,
    *node(scene, req, res) {
      res.writeHead(403).end('no');
    },
    expected: whole(403, 'no'),
  },
  'a loop over the upload throws': {
    request: post('too much'),
    *node(scene, req) {
      yield refuseFirstChunk(req);
    },
    *koa(scene, ctx) {
      yield refuseFirstChunk(ctx.req);
    },
    expected: { isWhole: true, errors: ['failure'] },
  },
  'a loop over an unfinished upload throws': {
    request: unfinishedPost,
    *node(scene, req) {
      yield refuseFirstChunk(req);
    },
    *koa(scene, ctx) {
      yield refuseFirstChunk(ctx.req);
    },
    expected: { isWhole: true, errors: ['failure'] },
  },
  'a loop over the upload is left early': {
    request: unfinishedPost,
    *node(scene, req, res) {
      yield dropUpload(req);
      res.end('enough');
    },
    *koa(scene, ctx) {
      yield dropUpload(ctx.req);
      ctx.body = Readable.from(['enough']);
    },
    expected: whole(200, 'enough'),
  },
  'a pipeline from the upload fails': {
    request: unfinishedPost,
    *node(scene, req) {
      yield pipeline(req, refusingSink());
    },
    *koa(scene, ctx) {
      yield pipeline(ctx.req, refusingSink());
    },
    expected: { isWhole: true, errors: ['failure'] },
  },
  'the route destroys the request': {
    only: /HTTP\/1/,
    request: unfinishedPost,
    *node(scene, req) {
      req.destroy();
    },
    expected: CUT,
  },
};

const streams = {
  'the upload is sent back as it comes': {
    request: post('ping', { isOpen: true }),
    async client({ request, answer }) {
      await until(() => answer.body === 'ping');
      request.end('pong');
    },
    *node(scene, req, res) {
      yield pipeline(req, res);
    },
    *koa(scene, ctx) {
      ctx.body = ctx.req;
    },
    expected: whole(200, 'pingpong'),
  },
  'a large upload is sent back through a transform': {
    request: post(LARGE),
    *node(scene, req, res) {
      yield pipeline(req, createGzip(), res);
    },
    *koa(scene, ctx) {
      ctx.body = ctx.req.pipe(createGzip());
    },
    expected: whole(200, gzipSync(LARGE).toString('latin1')),
  },
  'a stream outlasts the route': {
    *node(scene, req, res) {
      Readable.from([LARGE, LARGE]).pipe(res);
    },
    *koa(scene, ctx) {
      ctx.body = Readable.from([LARGE, LARGE]);
    },
    expected: whole(200, LARGE + LARGE),
  },
  'the response is ended after the route has': {
    *node(scene, req, res) {
      settleDown().then(() => res.end('later'));
    },
    expected: whole(200, 'later'),
  },
  'a stream is replaced by text': {
    *koa(scene, ctx) {
      ctx.body = openSource(scene);
      ctx.body = 'text';
    },
    expected: { ...whole(200, 'text'), log: ['source closed'] },
  },
  ...Object.fromEntries(
    Object.entries({
      'a Blob': () => new Blob(['web']),
      'a web stream': () => new Blob(['web']).stream(),
      'a Response': () => new Response('web'),
    }).map(([kind, create]) => [
      `the body is ${kind}`,
      {
        only: /Koa 3/,
        *koa(scene, ctx) {
          ctx.body = create();
        },
        expected: whole(200, 'web'),
      },
    ]),
  ),
};

const emptyBodies = {
  ...Object.fromEntries(
    [204, 304].map((status) => [
      `the status is ${status}`,
      {
        *node(scene, req, res) {
          res.writeHead(status).end();
        },
        *koa(scene, ctx) {
          ctx.body = openSource(scene);
          ctx.status = status;
        },
        expected: whole(status, ''),
      },
    ]),
  ),
  'a HEAD request has a body to leave out': {
    // Over HTTP/2, Koa takes a HEAD request for one that it cannot answer.
    only: /HTTP\/1|node:http|Koa 3/,
    request: { method: 'HEAD' },
    *node(scene, req, res) {
      yield turn();
      res.end('unsent');
    },
    *koa(scene, ctx) {
      ctx.body = openSource(scene);
    },
    expected: whole(200, ''),
  },
  'a HEAD request fails': {
    only: /HTTP\/1|node:http/,
    request: { method: 'HEAD' },
    *node() {
      throw failure();
    },
    expected: { ...whole(500, ''), errors: ['failure'] },
  },
  'the stream is empty': {
    *node(scene, req, res) {
      yield pipeline(Readable.from([]), res);
    },
    *koa(scene, ctx) {
      ctx.body = Readable.from([]);
    },
    expected: whole(200, ''),
  },
  'the body is null': {
    *koa(scene, ctx) {
      ctx.body = null;
    },
    expected: whole(204, ''),
  },
  'no body is set': { *koa() {}, expected: whole(404) },
};

const cutBodies = {
  'the route fails half way': {
    // Plain Koa leaves that response open.
    only: /node:http|Express/,
    *node({ hasArrived }, req, res) {
      res.write('first');
      yield hasArrived();
      throw failure();
    },
    expected: { ...CUT, body: 'first', errors: ['failure'] },
  },
  'the source fails half way': {
    // Koa 2 leaves that response open.
    only: /node:http|Express|Koa 3/,
    *node(scene, req, res) {
      const source = openSource(scene);
      scene.hasArrived().then(() => source.destroy(upstreamReset()));
      yield pipeline(source, res);
    },
    *koa(scene, ctx) {
      const source = (ctx.body = openSource(scene));
      scene.hasArrived().then(() => source.destroy(upstreamReset()));
    },
    expected: { ...CUT, body: 'first', errors: ['failure'] },
  },
  'the route catches the failure of its pipeline': {
    *node(scene, req, res) {
      const source = openSource({ log: [] });
      scene.hasArrived().then(() => source.destroy(failure()));
      try {
        yield pipeline(source, res);
      } catch (error) {
        scene.log.push(error.message);
      }
    },
    expected: { ...CUT, log: ['failure'] },
  },
  'a pipeline is slow to tell of its failure': {
    *node(scene, req, res) {
      const source = openSource(scene);
      scene.hasArrived().then(() => source.destroy(failure()));
      yield pipeline(source, res).finally(turn).finally(turn).finally(turn);
    },
    expected: { ...CUT, errors: ['failure'] },
  },
  'the source is aborted half way by a signal of its own': {
    only: /Koa 3/,
    *koa(scene, ctx) {
      const source = (ctx.body = openSource(scene));
      scene.hasArrived().then(() => source.destroy(new DOMException('aborted', 'AbortError')));
    },
    expected: { ...CUT, body: 'first' },
  },
  'the source is closed half way': {
    only: /node:http|Express|Koa 3/,
    *node(scene, req, res) {
      const source = openSource(scene);
      scene.hasArrived().then(() => source.destroy());
      yield pipeline(source, res);
    },
    *koa(scene, ctx) {
      const source = (ctx.body = openSource(scene));
      scene.hasArrived().then(() => source.destroy());
    },
    expected: { ...CUT, body: 'first', errors: ['Premature close'] },
  },
  'the source fails before its first byte': {
    *node(scene, req, res) {
      yield pipeline(
        new Readable({
          read() {
            this.destroy(failure());
          },
        }),
        res,
      );
    },
    *koa(scene, ctx) {
      ctx.body = new Readable({
        read() {
          this.destroy(failure());
        },
      });
    },
    expected: { errors: ['failure'] },
  },
  'the route destroys the response, and then fails': {
    *node(scene, req, res) {
      yield turn();
      res.destroy();
      yield whenEmitted(res, 'close');
      throw failure();
    },
    // The docs: a generator is stopped once its response can no longer be sent.
    stopsGenerator: true,
    expected: { ...CUT, errors: ['failure'] },
  },
};

const redirects = {
  'a GET is redirected': {
    *node(scene, req, res) {
      res.writeHead(302, { location: '/next', 'set-cookie': ['a=1', 'b=2'] }).end();
    },
    *koa(scene, ctx) {
      ctx.cookies.set('a', '1');
      ctx.redirect('/next');
    },
    expected: whole(302),
  },
  'an unfinished upload is redirected': {
    request: unfinishedPost,
    *node(scene, req, res) {
      res.writeHead(307, { location: '/next' }).end();
    },
    *koa(scene, ctx) {
      ctx.status = 307;
      ctx.redirect('/next');
    },
    expected: whole(307),
  },
};

const failuresAndLateWrites = {
  'the route fails with headers set': {
    *node(scene, req, res) {
      res.setHeader('x-early', 'early');
      yield turn();
      throw failure();
    },
    expected: { ...whole(500), errors: ['failure'] },
  },
  'the route throws an HTTP error': {
    *koa(scene, ctx) {
      ctx.throw(401, 'who', { headers: { 'www-authenticate': 'Basic' } });
    },
    expected: { ...whole(401, 'who'), errors: ['who'] },
  },
  'the body cannot be serialised': {
    *koa(scene, ctx) {
      ctx.body = {
        toJSON() {
          throw failure();
        },
      };
    },
    expected: { ...whole(500), errors: ['failure'] },
  },
  'the route goes on after the response, and fails': {
    *node({ log }, req, res) {
      res.end('early');
      yield whenEmitted(res, 'close');
      log.push('went on');
      throw failure();
    },
    expected: { ...whole(200, 'early'), log: ['went on'], errors: ['failure'] },
  },
  'the route sets a header after its own response': {
    *node({ log }, req, res) {
      res.end('early');
      try {
        res.setHeader('x-late', 'late');
      } catch (error) {
        log.push(/HEADERS_SENT/.test(error.code));
      }
    },
    expected: { ...whole(200, 'early'), log: [true] },
  },
  'a body is set after the response': {
    *koa(scene, ctx) {
      ctx.body = 'early';
      ctx.res.on('close', () => (ctx.body = openSource(scene)));
    },
    expected: { ...whole(200, 'early'), log: ['source closed'] },
  },
};

/** The docs: a disconnect is quiet, whatever the plain library reports. */
const departures = {
  'the client leaves in the middle of an upload': {
    request: unfinishedPost,
    client: leavesAt('reading'),
    *node({ log }, req) {
      log.push('reading');
      yield text(req);
    },
    *koa({ log }, ctx) {
      log.push('reading');
      yield text(ctx.req);
    },
    isQuiet: true,
    expected: CUT,
  },
  'the client leaves in the middle of a download': {
    client: leavesMidDownload,
    *node(scene, req, res) {
      yield pipeline(openSource(scene), res);
    },
    *koa(scene, ctx) {
      ctx.body = openSource(scene);
    },
    isQuiet: true,
    expected: { ...CUT, log: ['source closed'] },
  },
  'the client leaves after its upload was dropped': {
    request: unfinishedPost,
    client: leavesMidDownload,
    *node(scene, req, res) {
      yield dropUpload(req);
      yield pipeline(openSource(scene), res);
    },
    *koa(scene, ctx) {
      yield dropUpload(ctx.req);
      ctx.body = openSource(scene);
    },
    isQuiet: true,
    expected: { ...CUT, log: ['source closed'] },
  },
  'the client leaves, and a callback writes afterwards': {
    client: leavesAt('waiting'),
    *node({ log }, req, res) {
      log.push('waiting');
      yield whenEmitted(res, 'close');
    },
    after({ log }, res) {
      res.setHeader('x-late', 'late');
      res.write('late');
      res.end('late');
      log.push('written');
    },
    isQuiet: true,
    expected: { ...CUT, log: ['waiting', 'written'] },
  },
};

export const scenarios = {
  uploads,
  streams,
  'empty bodies': emptyBodies,
  'cut bodies': cutBodies,
  redirects,
  'failures and late writes': failuresAndLateWrites,
  departures,
};
