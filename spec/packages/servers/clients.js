// Clients that stop where their plan says. They connect only to the given port on loopback.
import { once } from 'node:events';
import http2 from 'node:http2';
import net from 'node:net';
import { Duplex } from 'node:stream';
import { setTimeout as sleep } from 'node:timers/promises';
import fc from 'fast-check';
import { HOST, whenEmitted } from '../../support/network.js';

const READS_UPLOAD = ['read', 'echo'];
const NEVER_ENDS = ['download', 'proxy', 'wait'];
const KINDS = [...READS_UPLOAD, ...NEVER_ENDS, 'refuse', 'late'];

/** How long a client that means to leave in a download waits for it to get that far. */
const PATIENCE = 30;

export const plans = fc.record({
  kind: fc.constantFrom(...KINDS),
  stop: fc.constantFrom('header', 'upload', 'wait', 'download', 'end'),
  /** How far into that stage, in percent. */
  at: fc.integer({ min: 0, max: 99 }),
  how: fc.constantFrom('close', 'half-close', 'reset'),
  /** HTTP/1: a second request, pipelined behind the first. */
  follower: fc.option(fc.constantFrom(...KINDS), { freq: 2 }),
  /** HTTP/2: resets the stream with this code, and leaves the connection open. */
  code: fc.option(fc.constantFrom(0, 2, 8), { freq: 2 }),
});

// Node does not see a client leave behind more unread bytes than it buffers.
const uploadFor = (kind, at) => 'u'.repeat(READS_UPLOAD.includes(kind) ? 100 + at * 1000 : 2000);
const partOf = (data, at) => data.slice(0, Math.floor((data.length * at) / 100));

async function connect(port) {
  const socket = net.connect(port, HOST).on('error', () => {});
  await once(socket, 'connect');
  return socket;
}

async function leave(socket, how) {
  if (how === 'reset') socket.resetAndDestroy();
  else if (how === 'half-close') await Promise.race([whenEmitted(socket.end(), 'close'), sleep(5)]);
  socket.destroy();
}

/** Waits for the moment at which the plan stops, once all that it sends has been written. */
function whenToStop({ kind, stop, at }, source, whenAnswered) {
  let received = 0;
  const isFarEnough = new Promise((resolve) =>
    source.on('data', (chunk) => (received += chunk.length) > at * 1000 && resolve()),
  );
  // With no time limit: a client that stays must get its answer.
  if (stop === 'end' && !NEVER_ENDS.includes(kind)) return whenAnswered;
  if (stop === 'end' || stop === 'download') return Promise.race([isFarEnough, sleep(PATIENCE)]);
  return at % 4 ? sleep(at % 7) : undefined;
}

async function overHttp1(port, plan, isRecipe) {
  const { kind, stop, at, how, follower } = plan;
  const messageFor = (name, body) =>
    isRecipe
      ? [`GET /reports/${name} HTTP/1.1\r\nHost: test\r\n\r\n`, '']
      : [`POST /${name} HTTP/1.1\r\nHost: test\r\nContent-Length: ${body.length}\r\n\r\n`, body];
  const [head, body] = messageFor(kind, uploadFor(kind, at));

  const socket = await connect(port);
  const next = follower ? messageFor(follower, 'u').join('') : '';
  if (stop === 'header') socket.write(next ? head + body + partOf(next, at) : partOf(head, at));
  else if (stop === 'upload') socket.write(head + partOf(body, at));
  else socket.write(head + body + next);
  await whenToStop(plan, socket, whenEmitted(socket, 'data'));
  await leave(socket, how);
}

/** The preface, empty settings, and a HEADERS frame for `GET /`. */
const HTTP2_OPENING = Buffer.concat([
  Buffer.from('PRI * HTTP/2.0\r\n\r\nSM\r\n\r\n'),
  Buffer.from('000000040000000000' + '000006010500000001' + '828684410174', 'hex'),
]);

/** `keep` is given a socket to close later. */
async function overHttp2(port, plan, isRecipe, keep) {
  const { kind, stop, at, how, code } = plan;
  const socket = await connect(port);
  if (stop === 'header') {
    socket.write(partOf(HTTP2_OPENING, at));
    await whenToStop(plan, socket);
    return leave(socket, how);
  }

  // Through a wrapper, since a session takes over a real socket and would not let it be reset.
  const createConnection = () => Duplex.from({ readable: socket, writable: socket });
  const session = http2.connect(`http://${HOST}:${port}`, { createConnection });
  const stream = session.on('error', () => {}).request({ ':method': 'POST', ':path': `/${kind}` });
  const body = uploadFor(kind, at);
  stream.on('error', () => {});
  if (stop === 'upload') stream.write(partOf(body, at));
  else stream.end(body);
  await whenToStop(plan, stream, whenEmitted(stream, 'response'));
  if (code === null) return leave(socket, how);
  stream.close(code);
  keep(socket);
}

export const clients = { 'HTTP/1': overHttp1, 'HTTP/2': overHttp2 };
