// The site that the clients' parity tables call: two origins on loopback with the same routes.
import { createHash } from 'node:crypto';
import { once } from 'node:events';
import { createServer } from 'node:http';
import { buffer } from 'node:stream/consumers';
import { gzipSync } from 'node:zlib';
import { deferred } from './helpers.js';
import { HOST } from './network.js';

const TEXT = 'héllo '.repeat(50_000);
const ZIPPED = gzipSync(TEXT);
const JSON_TYPE = { 'content-type': 'application/json' };

/** What arrived, less the multipart boundary, which is random. */
async function describeRequest(req) {
  const { method, headers } = req;
  const sent = (await buffer(req)).toString('latin1');
  const boundary = /^--(.+)\r\n/.exec(sent)?.[1];
  const body = boundary ? sent.replaceAll(boundary, 'BOUNDARY') : sent;
  const type = headers['content-type']?.replace(/boundary=.+/, 'boundary=BOUNDARY');
  return {
    method,
    headers: { ...headers, 'content-type': type },
    body: body.length > 1000 ? createHash('sha1').update(body).digest('hex') : body,
  };
}

/** Gives `{ origin, otherOrigin, close }`. The other origin allows CORS, but for /simple no preflight. */
export async function startSite() {
  const hangUps = new Map();
  const hangUp = (id) => hangUps.get(id) ?? hangUps.set(id, deferred()).get(id);
  const attempts = new Map();

  const routes = {
    page: (req, res) => res.writeHead(200, { 'content-type': 'text/html' }).end('<!doctype html>'),
    async echo(req, res) {
      const seen = await describeRequest(req);
      res.writeHead(200, JSON_TYPE).end(JSON.stringify(seen));
    },
    simple: (req, res) => routes.echo(req, res),
    status(req, res, status) {
      const cookies = { 'set-cookie': ['a=1; Max-Age=0', 'b=2; Max-Age=0'] };
      res.writeHead(status, { ...JSON_TYPE, ...cookies }).end(status === '205' ? '' : '{"a":1}');
    },
    empty: (req, res) => res.writeHead(200, { 'content-length': 0 }).end(),
    large: (req, res) => res.setHeader('content-type', 'text/plain; charset=utf-8').end(TEXT),
    form: (req, res) =>
      res.setHeader('content-type', 'application/x-www-form-urlencoded').end('a=1'),
    gzip: (req, res) => res.setHeader('content-encoding', 'gzip').end(ZIPPED),
    corrupt: (req, res) => res.setHeader('content-encoding', 'gzip').end('this is no gzip'),
    redirect: (req, res, status) =>
      req.resume().on('end', () => res.writeHead(status, { location: '/echo' }).end()),
    loop: (req, res) => res.writeHead(302, { location: '/loop' }).end(),
    drop: (req) => req.socket.destroy(),
    cut(req, res, kind) {
      if (kind !== 'chunked') res.setHeader('content-length', ZIPPED.length);
      if (kind === 'gzip') res.setHeader('content-encoding', 'gzip');
      res.statusCode = kind === 'error' ? 500 : 200;
      res.setHeader('content-type', 'application/octet-stream');
      res.write(ZIPPED.subarray(0, 100), () => req.socket.end());
    },
    /** Begins an answer and never ends it. With "flaky", the first attempt is dropped. */
    endless(req, res, id, status = 200) {
      attempts.set(id, (attempts.get(id) ?? 0) + 1);
      if (status === 'flaky' && attempts.get(id) === 1) return res.writeHead(503).end();
      res.on('close', hangUp(id).resolve);
      hangUp(`${id}-arrived`).resolve();
      if (status === 'silent') return;
      res.writeHead(Number(status) || 200, { 'content-type': 'application/octet-stream' });
      res.write('start');
    },
    seen: (req, res, id) => res.end(`${attempts.has(id)}`),
    arrived: (req, res, id) => hangUp(`${id}-arrived`).promise.then(() => res.end()),
    /** Answers whether the client has closed that connection, waiting some seconds for it. */
    closed(req, res, id) {
      const timer = setTimeout(() => res.end('false'), 5000);
      res.on('close', () => clearTimeout(timer));
      return hangUp(id).promise.then(() => res.writableEnded || res.end('true'));
    },
  };

  async function respond(req, res) {
    const [, name, ...args] = req.url.split('?')[0].split('/');
    res.sendDate = false;
    res.setHeader('cache-control', 'no-store').setHeader('access-control-allow-origin', '*');
    if (req.method === 'OPTIONS' && name !== 'simple') {
      res.setHeader('access-control-allow-headers', '*');
      return res.setHeader('access-control-allow-methods', '*').end();
    }
    if (req.method === 'OPTIONS' || !routes[name]) return res.writeHead(404).end();
    try {
      await routes[name](req, res, ...args);
    } catch (error) {
      // Some scenarios break their upload off.
      if (error.code !== 'ECONNRESET') throw error;
    }
  }

  const servers = [0, 1].map(() => createServer(respond).listen(0, HOST));
  await Promise.all(servers.map((server) => once(server, 'listening')));
  for (const server of servers) server.keepAliveTimeout = 60_000;
  const [origin, otherOrigin] = servers.map((server) => `http://${HOST}:${server.address().port}`);
  const close = () => servers.forEach((server) => server.close().closeAllConnections());
  return { origin, otherOrigin, close };
}
