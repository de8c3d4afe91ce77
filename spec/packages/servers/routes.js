// What the servers of the seeded run do, and the count of what they have left unfinished.
import { Readable } from 'node:stream';
import { buffer } from 'node:stream/consumers';
import { pipeline } from 'node:stream/promises';
import { setTimeout as sleep } from 'node:timers/promises';
import axios from 'axios';
import { CPromise } from '../../../dist/node/index.js';

export const tally = { started: 0, canceled: 0 };
export const pending = { tasks: 0, routes: 0, sources: 0 };

const CHUNK = Buffer.alloc(16_384, 'x');
const refusal = () => Object.assign(new Error('refused'), { status: 413 });

export function endlessSource() {
  pending.sources++;
  const source = new Readable({ read: () => setImmediate(() => source.push(CHUNK)) });
  return source.on('close', () => pending.sources--);
}

async function refuse(req) {
  for await (const chunk of req) if (chunk) throw refusal();
  throw refusal();
}

/** Ignores the cancel, and answers after the 504 or the disconnect. */
function answerLate(task, write) {
  task.timeout(1);
  return new Promise((resolve) => task.onCancel(() => setTimeout(() => resolve(write()), 2)));
}

const waitForever = (signal) => sleep(3_600_000, null, { signal });

function count(task) {
  tally.started++;
  pending.tasks++;
  task.onDone(() => {
    pending.tasks--;
    if (task.isCanceled) tally.canceled++;
  });
}

function* counted(task, body) {
  count(task);
  pending.routes++;
  try {
    yield* body;
  } finally {
    pending.routes--;
  }
}

function* serveNode(task, req, res) {
  const { signal } = task;
  const kind = req.url.slice(1);
  if (kind === 'read') res.end(yield buffer(req));
  else if (kind === 'echo') yield pipeline(req, res, { signal });
  else if (kind === 'refuse') yield refuse(req);
  else if (kind === 'wait') yield waitForever(signal);
  else if (kind === 'late') yield answerLate(task, () => res.writeHead(200).end('late'));
  else yield pipeline(endlessSource(), res, { signal });
}

function* serveKoa(task, ctx, upstream) {
  const kind = ctx.path.slice(1);
  const { signal } = ctx.scope;
  if (kind === 'read') ctx.body = yield buffer(ctx.req);
  else if (kind === 'echo') ctx.body = ctx.req;
  else if (kind === 'refuse') yield refuse(ctx.req);
  else if (kind === 'wait') yield waitForever(signal);
  else if (kind === 'late') yield answerLate(task, () => (ctx.body = endlessSource()));
  else if (kind === 'download') ctx.body = endlessSource();
  else
    ctx.body = (yield axios.get(upstream, { responseType: 'stream', signal, proxy: false })).data;
}

export function* nodeRoute(req, res) {
  yield* counted(this, serveNode(this, req, res));
}

export const koaRoute = (upstream) =>
  function* (ctx) {
    count(ctx.scope);
    yield* counted(this, serveKoa(this, ctx, upstream));
  };

export const makeReport = CPromise.promisify(function* (kind) {
  count(this);
  if (kind === 'refuse') throw refusal();
  if (kind === 'late') this.timeout(1);
  return yield ['read', 'echo'].includes(kind) ? { kind } : waitForever(this.signal);
});
