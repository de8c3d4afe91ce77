// `ctx.body` is the stream of another server's response, fetched on `ctx.scope.signal`.
import { createReadStream } from 'node:fs';
import { get } from 'node:http';
import { Readable } from 'node:stream';
import axios from 'axios';
import { expect } from 'chai';
import { cpAxios } from 'coscope/axios';
import { cpFetch } from 'coscope/fetch';
import { deferred, pendingTask } from '../../support/helpers.js';
import { settleDown, until, useNetwork } from '../../support/network.js';
import { useClient } from '../../support/servers/client.js';
import { settings } from '../../support/servers/stacks.js';

const viaAxios = (client, more) => (url, signal) =>
  client.get(url, { responseType: 'stream', signal, proxy: false, ...more }).then((r) => r.data);
const viaFetch = (client, toBody) => (url, signal) => client(url, { signal }).then(toBody);

const nodeStreams = {
  'node:http': (url, signal) =>
    new Promise((resolve) => get(url, { signal }, resolve).on('error', () => {})),
  axios: viaAxios(axios),
  'axios with progress': viaAxios(axios, { onDownloadProgress() {} }),
  cpAxios: viaAxios(cpAxios),
  'fetch, as a Node stream': viaFetch(fetch, ({ body }) => Readable.fromWeb(body)),
};
const webStreams = {
  'fetch, as a web stream': viaFetch(fetch, ({ body }) => body),
  'cpFetch, as a Response': viaFetch(cpFetch, (response) => response),
};

describe('a proxied body', () => {
  const open = useClient();
  const { startPeer } = useNetwork();

  for (const { title, stack, protocol, ways } of settings.filter(({ stack }) => stack.isKoa)) {
    const sources = { ...nodeStreams, ...(stack.name === 'Koa 3' && webStreams) };
    // A Response brings along HTTP/1's connection headers, which HTTP/2 forbids.
    if (protocol === 'HTTP/2') delete sources['cpFetch, as a Response'];

    for (const [source, download] of Object.entries(sources)) {
      /** Runs `test` on each way, once the upstream has sent a first chunk and it is the body. */
      const onEachWay = (afterwards, test) => async () => {
        for (const [way, createListener] of ways) {
          const [peer, errors, isSet] = [await startPeer(), [], deferred()];
          const route = function* (ctx) {
            ctx.body = yield download(peer.url, ctx.scope.signal);
            isSet.resolve(ctx);
            yield afterwards();
          };
          const call = (await open(protocol, createListener(route, errors)))();
          const upstream = await peer.next();
          upstream.res.write('first');
          const { scope } = await isSet.promise;
          const expected = await test({ call, upstream, scope });
          await until(() => !scope.isPending);
          await settleDown();
          const codes = errors.map((error) => error.code ?? error.name);
          if (expected) expect(codes, way).to.eql(expected);
          else expect(codes, way).to.not.be.empty;
        }
      };
      const whileSent = (test) =>
        onEachWay(
          () => {},
          (parts) => until(() => parts.call.answer.body).then(() => test(parts)),
        );
      const beforeSent = (test) => onEachWay(pendingTask, test);

      async function leave({ call, upstream }) {
        call.leave();
        expect(await upstream.hungUp).to.be.true;
        return [];
      }
      const timeOut =
        (outcome) =>
        async ({ call, upstream, scope }) => {
          scope.timeout(1);
          expect(await call.outcome).to.include(outcome);
          expect(await upstream.hungUp).to.be.true;
          return ['E_REASON_TIMEOUT'];
        };
      async function missDeadline({ call, scope }) {
        scope.defer(settleDown).deadline(1);
        expect(await call.outcome).to.include({ status: 504 });
        return ['TimeoutError'];
      }

      describe(`from ${source}, in ${title}`, () => {
        it(
          'arrives whole',
          whileSent(async ({ call, upstream }) => {
            upstream.res.end(' last');
            expect(await call.outcome).to.include({ body: 'first last', isWhole: true });
            return [];
          }),
        );
        it('is closed, quietly, if the client leaves while it is sent', whileSent(leave));
        it('is closed, quietly, if the client leaves before it is sent', beforeSent(leave));
        it('is cut by a timeout while it is sent', whileSent(timeOut({ isWhole: false })));
        it(
          "is cut by a child's failure, which alone is reported",
          whileSent(async ({ call, scope }) => {
            scope.spawn(() => Promise.reject(Object.assign(new Error('child'), { code: 'CHILD' })));
            expect(await call.outcome).to.include({ isWhole: false });
            return ['CHILD'];
          }),
        );
        it('gives way to the 504 of a deadline with slow cleanup', beforeSent(missDeadline));
        it('gives way to a 504 before it is sent', beforeSent(timeOut({ status: 504 })));
        it(
          'has its failure reported',
          whileSent(async ({ call, upstream }) => {
            upstream.res.destroy();
            // Koa 2 leaves the response open.
            if (stack.name === 'Koa 2') await settleDown().then(call.leave);
            expect(await call.outcome).to.include({ isWhole: false });
          }),
        );
      });
    }

    it(`that fails, and was set too late to be sent, is reported in ${title}`, async () => {
      for (const [way, createListener] of ways) {
        const errors = [];
        let context;
        const route = function* (ctx) {
          context = ctx;
          this.timeout(1);
          yield deferred().promise;
        };
        await (
          await open(protocol, createListener(route, errors))
        )().outcome;
        context.body = createReadStream(new URL('missing', import.meta.url));
        await until(() => errors.length > 1);
        await settleDown();
        expect(
          errors.map(({ code }) => code),
          way,
        ).to.eql(['E_REASON_TIMEOUT', 'ENOENT']);
      }
    });
  }
});
