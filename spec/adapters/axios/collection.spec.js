// Node's `fetch` closes an unread body when it collects the Response, which axios does not hand out.
import { text as readText } from 'node:stream/consumers';
import { expect } from 'chai';
import { cpAxios } from 'coscope/axios';
import { collectGarbage, reasonOf } from '../../support/helpers.js';
import { until, useNetwork } from '../../support/network.js';

describe("a stream from axios's fetch adapter, after a garbage collection,", () => {
  const { startPeer } = useNetwork();

  /** Gives the stream of an answer that has begun, and keeps nothing else of the response. */
  async function begin(options, status = 200) {
    const peer = await startPeer();
    const stream = cpAxios(peer.url, { adapter: 'fetch', responseType: 'stream', ...options }).then(
      (response) => response.data,
      (error) => error.response.data,
    );
    const seen = await peer.next();
    seen.res.writeHead(status).write('ab');
    return { ...seen, stream: await stream };
  }

  for (const [kind, options, status] of [
    ['with no options', {}],
    ['with a signal', { signal: new AbortController().signal }],
    ['with a deadline', { deadline: 60_000 }],
    ['with a timeout', { timeout: 60_000 }],
    ['in an error', {}, 500],
  ]) {
    it(`is whole ${kind}`, async () => {
      const { stream, res } = await begin(options, status);
      await collectGarbage();
      res.end('c');
      expect(await readText(stream)).to.equal('abc');
    });
  }

  it("can be read into the reader's own buffers", async () => {
    const { stream, res } = await begin();
    await collectGarbage();
    const reader = stream.getReader({ mode: 'byob' });
    const read = async () => (await reader.read(new Uint8Array(1))).value[0];
    expect([await read(), await read()]).to.eql([97, 98]);
    const last = reader.read(new Uint8Array(1));
    res.end();
    expect(await last).to.include({ done: true });
  });

  for (const [kind, prepare] of Object.entries({
    unread: (stream) => stream,
    'half read': async (stream) => {
      const reader = stream.getReader();
      await reader.read();
      return reader;
    },
  })) {
    it(`closes the connection if it is canceled ${kind}`, async () => {
      const { stream, hungUp } = await begin();
      const handle = await prepare(stream);
      await collectGarbage();
      await handle.cancel();
      expect(await hungUp).to.equal(true);
    });
  }

  it('fails, and does not end, if it was aborted unread', async () => {
    const controller = new AbortController();
    const { stream } = await begin({ signal: controller.signal });
    await collectGarbage();
    controller.abort();
    expect(cpAxios.isCancel(await reasonOf(readText(stream)))).to.equal(true);
  });

  it('closes the connection if it was dropped unread', async () => {
    const res = await begin().then((answer) => answer.res);
    await until(() => (globalThis.gc(), res.destroyed));
    expect(res.writableEnded).to.equal(false);
  });

  it('still follows its signal if it was dropped half read', async () => {
    const controller = new AbortController();
    const { hungUp } = await begin({ signal: controller.signal }).then(
      async ({ stream, ...seen }) => {
        await stream.getReader().read();
        return seen;
      },
    );
    await collectGarbage();
    controller.abort();
    expect(await hungUp).to.equal(true);
  });
});
