// requestScope and closeServer where more than the root's packages is needed: Express 4, and openssl.
import { execFileSync } from 'node:child_process';
import http2 from 'node:http2';
import https from 'node:https';
import { expect } from 'chai';
import express4 from 'express4';
import { closeServer, handler } from '../../../dist/node/http/index.js';
import { describeRequestScope, onExpress } from '../../adapters/http/request-scope.js';
import { mochaHooks } from '../../support/hooks.js';
import { waitsForever } from '../../support/koa.js';
import { HOST, until, useNetwork, whenEmitted } from '../../support/network.js';

describe("the request's task and the shutdown", () => {
  before(mochaHooks.beforeAll);
  beforeEach(mochaHooks.beforeEach);
  afterEach(mochaHooks.afterEach);

  describe('on Express 4', () => describeRequestScope(onExpress(express4), 'HTTP/1'));

  describe('over TLS', () => {
    const { adopt, connect } = useNetwork();
    let pem;
    before(() => {
      const command = `req -x509 -newkey rsa:2048 -nodes -days 1 -keyout - -subj /CN=test -addext subjectAltName=IP:${HOST}`;
      pem = execFileSync('openssl', command.split(' '), { stdio: 'pipe' });
    });

    const overHttps = (url) =>
      whenEmitted(https.get(url, { ca: pem }), 'response').then((res) => res.resume().statusCode);
    async function overHttp2(url) {
      const session = http2.connect(url, { ca: pem }).on('error', () => {});
      const stream = session.request({ ':path': new URL(url).pathname }).on('error', () => {});
      return (await whenEmitted(stream.resume(), 'response'))[':status'];
    }

    for (const [name, createServer, askForTask] of [
      ['node:https', https.createServer, overHttps],
      ['node:http2', http2.createSecureServer, overHttp2],
    ]) {
      it(`closeServer gives a plain route its grace, and cancels a handler, on ${name}`, async () => {
        const log = [];
        let plain;
        const route = handler(waitsForever(log, 'route'));
        const server = createServer({ key: pem, cert: pem, allowHTTP1: true }, (req, res) =>
          req.url === '/plain' ? (plain = res) : route(req, res),
        );
        const url = (await adopt(server.listen(0, HOST))).replace('http', 'https');
        const silent = await connect(url);
        const statuses = [overHttps(`${url}/plain`), askForTask(`${url}/task`)];
        await until(() => plain && log.length);

        const closing = closeServer(server, 0, { grace: 50 });
        plain.end();
        expect(await closing).to.be.true;
        expect(await Promise.all(statuses)).to.eql([200, 503]);
        expect(log.slice(1)).to.eql(['route got E_SERVER_CLOSED', 'route cleaned up']);
        await silent.whenClosed;
      });
    }
  });
});
