// `abortable` around libraries that take a signal, each of which answers an abort in its own way.
import { execFile } from 'node:child_process';
import { EventEmitter, once } from 'node:events';
import { createReadStream, createWriteStream } from 'node:fs';
import { createServer, get } from 'node:http';
import { PassThrough, Writable } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import { setTimeout as sleep } from 'node:timers/promises';
import { promisify } from 'node:util';
import axios from 'axios';
import { expect } from 'chai';
import { CPromise, TimeoutError, abortable } from 'coscope';
import { execa } from 'execa';
import { expectCanceled, reasonOf, turn } from '../../support/helpers.js';
import { endlessProgram, isAlive } from './support/processes.js';
import { write } from './support/project.js';

const failure = new Error('failure');

/** Each stops a task, and checks how that ends. */
const stops = {
  'a cancel': (task) => (task.cancel(), expectCanceled(task)),
  'a cancel with an error': (task) => (task.cancel(failure), expectCanceled(task)),
  'a halt': (task) => task.halt(),
  'a timeout': (task) => expectCanceled(task.timeout(1), 'E_REASON_TIMEOUT'),
  'a deadline': async (task) =>
    expect(await reasonOf(task.deadline(1, { grace: 1 }))).to.be.instanceOf(TimeoutError),
  'a lost race': async (task) => expect(await CPromise.race([task, 'won'])).to.equal('won'),
  'a failing sibling': async (task) =>
    expect(await reasonOf(CPromise.all([task, Promise.reject(failure)]))).to.equal(failure),
};

describe('abortable', () => {
  let server, url;
  before(async () => {
    server = createServer();
    await once(server.listen(0, '127.0.0.1'), 'listening');
    url = `http://127.0.0.1:${server.address().port}/`;
  });
  after(() => server.close().closeAllConnections());

  const clients = {
    axios: (signal) => axios.get(url, { signal, proxy: false }),
    'the fetch adapter of axios': (signal) => axios.get(url, { signal, adapter: 'fetch' }),
    fetch: (signal) => fetch(url, { signal }),
    'node:http': (signal) => once(get(url, { signal }), 'response'),
  };

  for (const [name, stop] of Object.entries(stops)) {
    describe(`after ${name}`, () => {
      it('has waited for a pipeline of files to reject', async () => {
        const source = createReadStream(write('source', 'x'.repeat(1e6)));
        const target = createWriteStream(write('target', ''));
        const stuck = new PassThrough({ transform() {} });
        let isOver = false;
        const task = abortable((signal) =>
          pipeline(source, stuck, target, { signal }).finally(() => (isOver = true)),
        );
        await once(source, 'data');
        await stop(task);
        // Not `closed`: on Node 20, `pipeline` itself may reject before a file has closed.
        expect([isOver, source.destroyed, target.destroyed]).to.deep.equal([true, true, true]);
      });

      it('has waited for a stream that is slow to close', async () => {
        const target = new Writable({ destroy: (error, done) => setTimeout(done, 20, error) });
        await stop(abortable((signal) => pipeline(new PassThrough(), target, { signal })));
        expect(target.closed).to.equal(true);
      });

      it('has waited for the process of execa to exit', async () => {
        const program = endlessProgram('() => setTimeout(() => process.exit(1), 50)');
        const task = abortable((cancelSignal) =>
          execa(process.execPath, program.args, { cancelSignal }),
        );
        const pid = await program.started();
        await stop(task);
        expect(isAlive(pid)).to.equal(false);
      });

      for (const [client, request] of Object.entries(clients)) {
        it(`closes the connection of ${client}`, async () => {
          const task = abortable(request);
          const [, response] = await once(server, 'request');
          await Promise.all([once(response, 'close'), stop(task)]);
          expect(response.destroyed).to.equal(true);
        });
      }

      it("takes the AbortError of Node's own functions for no failure", async () => {
        for (const work of [
          (signal) => sleep(60_000, 0, { signal }),
          (signal) => once(new EventEmitter(), 'never', { signal }),
          (signal) =>
            promisify(execFile)(process.execPath, endlessProgram('process.exit').args, { signal }),
          (signal) => new ReadableStream().pipeTo(new WritableStream(), { signal }),
        ]) {
          const task = abortable(work);
          await turn();
          await stop(task);
          expect(task.isPending).to.equal(false);
        }
      });
    });
  }

  it('passes on a real failure, also one that comes after the cancel', async () => {
    server.once('request', (_request, response) => response.writeHead(500).end());
    expect((await reasonOf(abortable(clients.axios))).response.status).to.equal(500);

    const task = abortable((signal) =>
      sleep(60_000, 0, { signal }).finally(() => Promise.reject(failure)),
    );
    task.cancel();
    expect(await reasonOf(task)).to.equal(failure);
  });
});
